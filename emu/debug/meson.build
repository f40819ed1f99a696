program_sources += files(
  'diagnostics_report.c',
)

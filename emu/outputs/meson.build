program_sources += files(
  'comparison.c',
  'console.c',
  'diagnostics_report.c',
  'frame_log.c',
  'memory_files.c',
  'pictures.c',
  'progress.c',
  'recording.c',
)
core_sources += files('fits.c')

program_sources += files(
  'comparison.c', 'console.c', 'diagnostics_report.c', 'fits.c', 'frame_log.c', 'memory_files.c',
  'pictures.c', 'progress.c', 'pseudo_terminal.c', 'recording.c',
)

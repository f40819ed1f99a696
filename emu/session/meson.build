program_sources += files(
  'comparison.c',
  'console.c',
  'frame_log.c',
  'listener.c',
  'memory_files.c',
  'options.c',
  'pictures.c',
  'progress.c',
  'recording.c',
  'session.c',
  'settings_options.c',
  'summary.c',
)

core_sources += files(
  'bundle.c',
  'error.c',
  'file.c',
  'text.c',
)

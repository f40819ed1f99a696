core_sources += files(
  'color.c',
)

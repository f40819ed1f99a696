core_sources += files(
  'color.c',
  'panes.c',
  'stripes.c',
)

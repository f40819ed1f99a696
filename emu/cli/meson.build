program_sources += files(
  'characterize.c',
  'exposure.c',
  'image.c',
  'main.c',
  'run.c',
  'sdk.c',
  'settings.c',
  'test.c',
)

core_sources += files(
  'renderer.c',
  'scene.c',
)

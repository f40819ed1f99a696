core_sources += files(
  'footage.c', 'lamp.c', 'motion.c', 'renderer.c', 'scene.c', 'shapes.c', 'sprite.c',
)

core_sources += files(
  'camera_options.c',
  'frame.c',
  'prototype.c',
  'settings.c',
  'settings_options.c',
  'stimulus.c',
)

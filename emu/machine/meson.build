core_sources += files(
  'frame.c', 'machine.c', 'prototype.c', 'settings.c', 'settings_options.c', 'stimulus.c',
)

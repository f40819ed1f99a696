core_sources += files(
  'explanation.c', 'frame.c', 'machine.c', 'prototype.c', 'settings.c', 'settings_options.c', 'stimulus.c',
)

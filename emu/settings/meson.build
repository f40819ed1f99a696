core_sources += files(
  'sections.c',
  'setting.c',
  'settings.c',
  'settings_file.c',
  'stimulus.c',
)

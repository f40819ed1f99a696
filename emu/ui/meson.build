sdl2 = dependency('sdl2', required: get_option('window'), include_type: 'system')
has_window = sdl2.found()

if has_window
  program_sources += files('window.c')
  program_dependencies += sdl2
else
  program_sources += files('no_window.c')
endif

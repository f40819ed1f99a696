# Each folder adds to these. The core is what the library is made of: it knows no command line,
# no JSON and no SDL.
core_sources = []
core_dependencies = [models]
foreach name : ['inih', 'libelf', 'libexif', 'libjpeg', 'libpng']
  core_dependencies += dependency(name, include_type: 'system')
endforeach
program_sources = []
program_dependencies = [dependency('jansson', include_type: 'system')]

subdir('base')
subdir('cli')
subdir('color')
subdir('debug')
subdir('formats')
subdir('host')
subdir('host/usbip')
subdir('lab')
subdir('machine')
subdir('scene')
subdir('session')
subdir('settings')
subdir('ui')

bundle = custom_target(
  'bundle',
  output: 'bundled_files.c',
  command: [embed, 'scenes/', scene_files, 'firmware/', bundled_firmware, 'sdk/', sdk_files],
  capture: true,
)

core_library = static_library(
  'core',
  core_sources,
  bundle,
  c_args: strict_warnings,
  dependencies: core_dependencies,
  gnu_symbol_visibility: 'hidden',
)

core = declare_dependency(
  link_with: core_library,
  include_directories: include_directories('.'),
  dependencies: core_dependencies,
)

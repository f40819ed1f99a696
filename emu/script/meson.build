program_dependencies += dependency('lua5.4', include_type: 'system')
program_sources += files(
  'bind_camera.c', 'bind_frame.c', 'bind_golden.c', 'observer.c', 'reports.c', 'script.c',
  'suite.c', 'suite_coverage.c',
)
script_files = files('prelude.lua')

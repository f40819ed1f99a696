program_dependencies += dependency('lua5.4', include_type: 'system')
program_sources += files(
  'camera_options.c',
  'folder.c',
  'script/bind_camera.c',
  'script/bind_frame.c',
  'script/bind_golden.c',
  'script/reports.c',
  'script/script.c',
  'script/suite.c',
)
lab_files = files('script/prelude.lua')

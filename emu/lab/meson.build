core_sources += files('exposure.c')
program_dependencies += dependency('lua5.4', include_type: 'system')
program_sources += files(
  'camera_options.c',
  'emva/analysis.c',
  'emva/bench.c',
  'emva/measurement.c',
  'emva/results.c',
  'exposure_report.c',
  'folder.c',
  'plot.c',
  'report_json.c',
  'script/bind_camera.c',
  'script/bind_frame.c',
  'script/bind_golden.c',
  'script/reports.c',
  'script/script.c',
  'script/suite.c',
)
lab_files = files('script/prelude.lua')

bundled_firmware += custom_target(
  'characterize.elf',
  output: 'characterize.elf',
  input: [startup_source, files('../../firmware/characterize/main.c')],
  command: [avr_gcc, avr_flags, '@INPUT@', '-o', '@OUTPUT@'],
  depends: register_header,
  depend_files: sdk_headers,
)

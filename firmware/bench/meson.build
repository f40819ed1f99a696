custom_target(
  'cpu_bound.elf',
  output: 'cpu_bound.elf',
  input: [startup_source, 'cpu_bound.c'],
  command: [avr_gcc, avr_flags, '@INPUT@', '-o', '@OUTPUT@'],
  depends: register_header,
  depend_files: sdk_headers,
  build_by_default: true,
)

register_header = custom_target(
  'at76c402_registers.h',
  output: 'at76c402_registers.h',
  command: [register_export, 'header'],
  capture: true,
)

register_macros = custom_target(
  'registers.gdb',
  output: 'registers.gdb',
  command: [register_export, 'gdb'],
  capture: true,
)

linker_script = files('at76c402.ld')
startup_source = files('startup.S')
serial_source = files('serial.c')
usb_source = files('usb.c')
sdk_headers = files('at76c402.h', 'serial.h', 'usb.h')

# What `at76emu sdk` writes: project/, and one folder of from/.
sdk_bundle = [
  'sdk/project/sdk/',
  register_header,
  register_macros,
  sdk_headers,
  linker_script,
  startup_source,
  serial_source,
  usb_source,
  files('../LICENSE'),
]

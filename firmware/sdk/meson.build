register_header = custom_target(
  'at76c402_registers.h',
  output: 'at76c402_registers.h',
  command: [register_export, 'header'],
  capture: true,
)

linker_script = files('at76c402.ld')
startup_source = files('startup.S')
serial_source = files('serial.c')
usb_source = files('usb.c')
sdk_headers = files('at76c402.h', 'serial.h', 'usb.h')

sdk_files = [
  register_header,
  sdk_headers,
  linker_script,
  startup_source,
  serial_source,
  usb_source,
  files('../LICENSE'),
]

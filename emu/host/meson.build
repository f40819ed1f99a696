core_sources += files(
  'host_link.c',
  'parallel_host.c',
  'usb_descriptors.c',
  'usb_enumerator.c',
  'usb_host.c',
  'usb_pipe.c',
  'usb_stack.c',
  'usb_wire.c',
  'uvc_driver.c',
  'uvc_stream.c',
)

firmware_programs += {
  'hello': {'sources': files('hello.c'), 'sdk': 'serial.c'},
  'lcd_counter': {'sources': files('lcd_counter.c')},
  'parallel_camera': {'sources': files('parallel_camera.c')},
  'still_camera': {'sources': files('still_camera.c')},
  'still_mode': {'sources': files('still_mode.c')},
  'usb_button': {'sources': files('usb_button.c'), 'sdk': 'usb.c'},
  'vendor_camera': {'sources': files('vendor_camera.c'), 'sdk': 'usb.c'},
  'viewfinder': {'sources': files('viewfinder.c')},
}

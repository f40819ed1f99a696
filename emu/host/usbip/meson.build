program_sources += files('usbip.c')

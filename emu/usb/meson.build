core_sources += files('usb_descriptors.c', 'usb_pipe.c')

core_sources += files('descriptor_check.c', 'usb_descriptors.c', 'usb_pipe.c')

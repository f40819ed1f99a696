program_sources += files('connection.c', 'message.c', 'urb_queues.c', 'usbip.c')

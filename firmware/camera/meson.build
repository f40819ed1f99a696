firmware_programs += {
  'camera': {
    'sources': [files('descriptors.c', 'main.c'), usb_source],
    'headers': files('video.h'),
    'flags': '-Wl,--print-memory-usage',
  },
}

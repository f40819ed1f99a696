core_sources += files(
  'debug_info.c', 'firmware.c', 'firmware_elf.c', 'firmware_hex.c', 'memory_image.c', 'name_pattern.c', 'picture.c',
  'picture_jpeg.c', 'picture_png.c', 'picture_pnm.c', 'raster.c', 'source_map.c', 'y4m.c',
)

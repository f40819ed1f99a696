library_sources = files(
  'call.c', 'camera.c', 'frame_tools.c', 'frames.c', 'names.c', 'running.c', 'serial.c',
  'snapshots.c', 'usb.c', 'values.c',
)
library_exports = meson.current_source_dir() / 'at76emu.map'
core_sources += library_sources

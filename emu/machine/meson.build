core_sources += files(
  'board.c',
  'frame.c',
  'machine.c',
  'taps.c',
)

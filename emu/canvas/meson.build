program_sources += files('canvas.c')

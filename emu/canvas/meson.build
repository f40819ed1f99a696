core_sources += files('canvas.c')

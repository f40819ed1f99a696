program_sources += files('listener.c')

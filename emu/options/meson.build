core_sources += files('file_clash.c', 'options.c')

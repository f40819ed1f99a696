core_sources += files('ini_file.c', 'setting.c')

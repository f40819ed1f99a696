core_sources += files('bundle.c', 'error.c', 'file.c', 'folder.c', 'text.c')

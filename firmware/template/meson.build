sdk_files += files('Makefile', 'main.c')

program_sources += files('run.c', 'sdk.c', 'settings.c', 'test.c')
main_source = files('main.c')

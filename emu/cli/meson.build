program_sources += files('main.c', 'run.c', 'sdk.c', 'settings.c', 'test.c')

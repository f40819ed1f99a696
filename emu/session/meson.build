program_sources += files('session.c', 'summary.c', 'watch.c')

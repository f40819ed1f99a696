program_sources += files('plot.c', 'report_json.c')

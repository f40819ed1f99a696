program_sources += files(
  'journal.c', 'record.c', 'replay.c', 'session.c', 'summary.c', 'watch.c',
)

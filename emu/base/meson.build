core_sources += files(
  'bundle.c', 'error.c', 'file.c', 'folder.c', 'notes.c', 'text.c',
)

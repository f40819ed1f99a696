program_sources += files(
  'debugger.c', 'gdb_commands.c', 'gdb_link.c', 'gdb_server.c', 'gdb_target.c', 'history.c', 'monitor.c',
)

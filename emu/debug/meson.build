program_dependencies += dependency('libdw', include_type: 'system')
program_sources += files(
  'coverage.c',
  'cpu_logs.c',
  'diagnostics_report.c',
  'disassembly.c',
  'pcap_trace.c',
  'profile.c',
  'source_map.c',
  'trace_file.c',
  'vcd_trace.c',
  'vcd_writer.c',
  'watch.c',
)

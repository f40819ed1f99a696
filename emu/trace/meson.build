program_sources += files(
  'coverage.c', 'cpu_logs.c', 'pcap_trace.c', 'profile.c', 'trace_file.c', 'usb_sniffer.c', 'vcd_trace.c',
  'vcd_writer.c',
)

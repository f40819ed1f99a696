model_sources += files(
  'diagnostic_kinds.c', 'registers.c', 'sensor/adc.c', 'sensor/cds.c', 'sensor/gain_offset.c',
  'sensor/line_fifo.c', 'sensor/lut.c', 'sensor/pixel_array.c', 'sensor/readout.c', 'sensor/sensor_config.c',
  'sensor/timing_generator.c', 'usb/device.c', 'usb/endpoint.c', 'usb/protocol.c', 'spi/boot_loader.c',
  'spi/flash_controller.c', 'ports/parallel_port.c', 'chip/chip.c', 'chip/findings.c',
  'chip/flash_checks.c', 'chip/waits.c', 'chip/power_meter.c', 'chip/wire_bus.c',
  'chip/wire_parallel.c', 'chip/wire_pins.c', 'chip/wire_power.c', 'chip/wire_sensor.c', 'chip/wire_spi.c',
  'chip/wire_usb.c',
)

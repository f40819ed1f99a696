# Firmware for the AT76C402. SPDX-License-Identifier: MIT
#
#   make          firmware.elf, and firmware.hex for a programmer
#   make run      show it in a window, which reloads after every later make

AT76EMU ?= at76emu

# Every .c file here is built. Add sdk/usb.c for the USB device framework.
SOURCES = $(wildcard *.c) sdk/startup.S sdk/serial.c

# -Og keeps variables visible in avr-gdb; -Os is smaller and faster. Plain -g would write stabs.
CFLAGS = -Og -gdwarf-2 -std=gnu11 -Wall -Wextra
CHIP_FLAGS = -mmcu=avr3 -Isdk -nostartfiles -T sdk/at76c402.ld \
	-ffunction-sections -fdata-sections -Wl,--gc-sections -Wl,--print-memory-usage

all: firmware.elf firmware.hex

firmware.elf: $(SOURCES) $(wildcard *.h sdk/*.h) sdk/at76c402.ld Makefile
	avr-gcc $(CHIP_FLAGS) $(CFLAGS) $(SOURCES) -o $@

firmware.hex: firmware.elf
	avr-objcopy -O ihex -R .eeprom -R .fuse -R .lock $< $@

run: firmware.elf
	$(AT76EMU) $< --watch

clean:
	rm -f firmware.elf firmware.hex

.PHONY: all run clean

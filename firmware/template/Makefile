# Firmware for the AT76C402. SPDX-License-Identifier: MIT
#
#   make          firmware.elf, and firmware.hex for a programmer
#   make run      show it in a window, which reloads after every later make
#   make debug    stop at main() in avr-gdb

AT76EMU ?= at76emu
GDB ?= avr-gdb
# Options for the emulator, such as --scene fan.
OPTIONS ?= $(if $(DISPLAY)$(WAYLAND_DISPLAY),,--headless)

# Every .S, .c and .cpp file here is built. Add sdk/usb.c for the USB device framework.
SOURCES = $(wildcard *.S *.c *.cpp) sdk/startup.S sdk/serial.c

# -Og keeps variables visible in avr-gdb; -Os is smaller and faster. Plain -g would write stabs.
CFLAGS = -Og -gdwarf-2 -std=gnu11 -Wall -Wextra
CXXFLAGS = $(filter-out -std=%,$(CFLAGS)) -std=gnu++14 -fno-exceptions -fno-rtti -fno-threadsafe-statics
CHIP_FLAGS = -mmcu=avr3 -Isdk -ffunction-sections -fdata-sections
LINK_FLAGS = -nostartfiles -T sdk/at76c402.ld -Wl,--gc-sections -Wl,--print-memory-usage

# What an example needs besides, if the project began as one.
-include example.mk

HEADERS = $(wildcard *.h *.hpp sdk/*.h)
CXX_OBJECTS = $(patsubst %,%.o,$(filter %.cpp,$(SOURCES)))

all: firmware.elf firmware.hex

firmware.elf: $(SOURCES) $(CXX_OBJECTS) $(HEADERS) sdk/at76c402.ld $(MAKEFILE_LIST)
	avr-gcc $(CHIP_FLAGS) $(LINK_FLAGS) $(CFLAGS) $(SOURCES:.cpp=.cpp.o) -o $@

%.cpp.o: %.cpp $(HEADERS) $(MAKEFILE_LIST)
	avr-g++ $(CHIP_FLAGS) $(CXXFLAGS) -c $< -o $@

firmware.hex: firmware.elf
	avr-objcopy -O ihex -R .eeprom -R .fuse -R .lock $< $@

run: firmware.elf
	$(AT76EMU) $< --watch $(OPTIONS)

debug: firmware.elf
	$(GDB) -q $< -x sdk/registers.gdb -ex 'set remotetimeout 30' \
		-ex "target extended-remote | $(AT76EMU) $< --gdb - $(OPTIONS)" -ex 'break main' -ex continue

clean:
	rm -f firmware.elf firmware.hex $(CXX_OBJECTS)

.PHONY: all run debug clean

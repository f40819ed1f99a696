/* Linker script for the AT76C402: 8 KiB of program RAM and 2 KiB of scratch RAM.
 * SPDX-License-Identifier: MIT */
OUTPUT_FORMAT("elf32-avr")
OUTPUT_ARCH(avr:3)
ENTRY(__vectors)

MEMORY
{
    program (rx) : ORIGIN = 0, LENGTH = 8K
    ram (rw) : ORIGIN = 0x800800, LENGTH = 2K
}

SECTIONS
{
    .text :
    {
        KEEP(*(.vectors))
        *(.progmem*)
        . = ALIGN(2);
        __ctors_start = .;
        KEEP(*(.ctors))
        __ctors_end = .;
        __dtors_start = .;
        KEEP(*(.dtors))
        __dtors_end = .;
        /* Start-up falls through these in order; libgcc adds .data and .bss set-up to .init4. */
        KEEP(*(SORT(.init[0-9])))
        *(.text .text.*)
        . = ALIGN(2);
        KEEP(*(.fini9))
        KEEP(*(.fini[7-8]))
        KEEP(*(.fini6)) /* destructors */
        KEEP(*(.fini[1-5]))
        KEEP(*(.fini0))
    } > program

    .data :
    {
        __data_start = .;
        *(.data .data.* .rodata .rodata.*)
        __data_end = .;
    } > ram AT > program
    __data_load_start = LOADADDR(.data);

    .bss (NOLOAD) :
    {
        __bss_start = .;
        *(.bss .bss.* COMMON)
        __bss_end = .;
    } > ram AT > ram

    /* Not cleared at start-up, so it survives a USB or parallel-port reset. */
    .noinit (NOLOAD) :
    {
        *(.noinit*)
        _end = .;
        __heap_start = .;
    } > ram
    __heap_end = 0;
}

/*
 * The loader as it lies in memory, and up to bss_start on the disk.
 *
 *     ..0x7C00 stack   0x7C00 boot sector   0x7E00 second stage   0x10000 buffers   1 MiB kernel
 */

OUTPUT_FORMAT(elf32-i386)
ENTRY(boot_sector)

PHDRS
{
    code PT_LOAD FLAGS(5);
    data PT_LOAD FLAGS(6);
}

SECTIONS
{
    . = 0x7C00;
    .text : {
        KEEP(*(.boot_sector))
        *(.second_stage)
        *(.text .text.*)
    } :code
    .data : {
        *(.rodata .rodata.* .data .data.*)
        . = ALIGN(512);
    } :data
    second_stage_sectors = (ABSOLUTE(.) - ABSOLUTE(second_stage)) / 512;

    .bss : {
        bss_start = .;
        *(.bss .bss.* COMMON)
        bss_end = .;
    }

    /* 64 KiB each. The first lies within one 64 KiB block, as the oldest DMA requires. */
    disk_buffer = 0x10000;
    information_buffer = 0x20000;

    /DISCARD/ : { *(.eh_frame .comment .note .note.*) }
}

ASSERT(bss_end < 0x10000, "the loader must fit in real mode's segment 0")

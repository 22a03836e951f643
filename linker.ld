/* The kernel image: loaded at 1 MiB, run in the higher half. boot/layout.h declares the symbols. */

OUTPUT_FORMAT(elf32-i386)
ENTRY(kernel_entry)

KERNEL_BASE = 0xC0000000;

PHDRS
{
    readonly PT_LOAD FLAGS(5);
    writable PT_LOAD FLAGS(6);
}

SECTIONS
{
    . = KERNEL_BASE + 1M;
    kernel_start = .;

    .text : AT(ADDR(.text) - KERNEL_BASE) {
        KEEP(*(.multiboot))
        *(.text .text.*)
        kernel_text_end = .;
    } :readonly

    .rodata : { *(.rodata .rodata.*) }

    commands : ALIGN(4) {
        commands_start = .;
        KEEP(*(.table.commands))
        commands_end = .;
    }

    system_calls : ALIGN(4) {
        system_calls_start = .;
        KEEP(*(.table.system_calls))
        system_calls_end = .;
    }

    selftests : ALIGN(4) {
        selftests_start = .;
        KEEP(*(.table.selftests))
        selftests_end = .;
    }

    /* After the text, so that filling it in the second link moves no function. */
    .symbols : { KEEP(*(.symbols)) }

    . = ALIGN(4K);
    kernel_readonly_end = .;

    .data : AT(ADDR(.data) - KERNEL_BASE) { *(.data .data.*) } :writable

    .bss : {
        *(.bss.pages)
        *(.bss .bss.* COMMON)
    }

    . = ALIGN(4K);
    kernel_end = .;

    /DISCARD/ : { *(.eh_frame .comment .note .note.*) }
}

ASSERT(kernel_end <= KERNEL_BASE + 8M, "the kernel is larger than what entry.asm maps")

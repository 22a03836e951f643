; The first instructions. A Multiboot2 loader jumps to kernel_entry in protected mode with paging
; off, so until paging is on every symbol has to be turned into its physical address.

; These four agree with layout.h.
KERNEL_BASE       equ 0xC0000000
KERNEL_STACK_SIZE equ 16 * 1024
BOOT_MAPPED_SIZE  equ 8 * 1024 * 1024
PAGE_SIZE         equ 4096

TABLE_SPAN        equ 1024 * PAGE_SIZE  ; what one page table maps
BOOT_TABLES       equ BOOT_MAPPED_SIZE / TABLE_SPAN
KERNEL_SLOT       equ KERNEL_BASE / TABLE_SPAN
PRESENT_WRITABLE  equ 0b11
CR0_WRITE_PROTECT equ 1 << 16
CR0_PAGING        equ 1 << 31

HEADER_MAGIC      equ 0xE85250D6
HEADER_SIZE       equ 48
TAG_FRAMEBUFFER   equ 5
TAG_OPTIONAL      equ 1
LOADER_MAGIC      equ 0x36D76289
INFORMATION_MAX   equ 32 * 1024

%define PHYSICAL(symbol) ((symbol) - KERNEL_BASE)

global kernel_entry, boot_page_directory, boot_stack_guard, boot_stack_top
extern kernel_main

section .multiboot progbits alloc noexec nowrite align=8
    dd HEADER_MAGIC
    dd 0                                ; the architecture: i386
    dd HEADER_SIZE
    dd 0x100000000 - (HEADER_MAGIC + HEADER_SIZE)
    dw TAG_FRAMEBUFFER, TAG_OPTIONAL    ; we can draw pixels, where there is no text mode
    dd 20                               ; the tag's size
    dd 1024, 768, 32                    ; the width, height and depth that we would like
    dd 0                                ; tags start on 8-byte boundaries
    dw 0, 0                             ; the end tag: type, flags and size
    dd 8

section .text
kernel_entry:
    cld
    mov ebp, eax                        ; the loader's magic number

    ; The loader's information may lie anywhere in 4 GiB. Copy it while all of that is in reach.
    xor edx, edx                        ; the bytes copied
    cmp ebp, LOADER_MAGIC
    jne .map
    mov edx, [ebx]
    cmp edx, INFORMATION_MAX
    jbe .copy
    mov edx, INFORMATION_MAX
.copy:
    mov esi, ebx
    mov edi, PHYSICAL(information)
    mov ecx, edx
    rep movsb

.map:
    mov edi, PHYSICAL(boot_page_tables)
    mov eax, PRESENT_WRITABLE
.next_page:
    stosd
    add eax, PAGE_SIZE
    cmp eax, BOOT_MAPPED_SIZE
    jb .next_page

    ; The tables go in twice: at KERNEL_BASE, and at 0 for the instructions before the jump.
%assign table 0
%rep BOOT_TABLES
    mov eax, PHYSICAL(boot_page_tables) + table * PAGE_SIZE + PRESENT_WRITABLE
    mov [PHYSICAL(boot_page_directory) + table * 4], eax
    mov [PHYSICAL(boot_page_directory) + (KERNEL_SLOT + table) * 4], eax
%assign table table + 1
%endrep

.enable_paging:
    mov ebx, PHYSICAL(boot_page_directory)
    mov cr3, ebx
    mov eax, cr0
    or eax, CR0_PAGING | CR0_WRITE_PROTECT
    mov cr0, eax
    mov eax, .higher_half
    jmp eax

.higher_half:
    mov edi, boot_page_directory
    mov ecx, BOOT_TABLES
    xor eax, eax
    rep stosd
    mov cr3, ebx                        ; the TLB forgets the low mapping too

    mov esp, boot_stack_top
    push edx
    push information
    push ebp
    xor ebp, ebp                        ; backtraces end here
    call kernel_main
    ud2

section .bss.pages nobits alloc noexec write align=4096
boot_page_directory: resb PAGE_SIZE
boot_page_tables:    resb BOOT_TABLES * PAGE_SIZE
information:         resb INFORMATION_MAX
boot_stack_guard:    resb PAGE_SIZE
                     resb KERNEL_STACK_SIZE
boot_stack_top:

; The second stage, read to 0x7E00. It does what only real mode can, then leaves real mode:
;
;     second_stage           A20 (a20.asm), then the BIOS's memory map
;     enter_protected_mode   a GDT, CR0.PE and a far jump
;     protected_mode         32-bit code, which calls loader_main in main.c
;
; C comes back through call_real_mode to print and to read, and leaves through start_kernel.

BIOS_SYSTEM       equ 0x15
SYSTEM_MEMORY_MAP equ 0xE820
MAP_SIGNATURE     equ 0x534D4150        ; "SMAP"
MAP_ENTRY_SIZE    equ 24                ; struct memory_range in real_mode.h
MAP_ENTRIES_MAX   equ 128

CR0_PROTECTION    equ 1 << 0
MULTIBOOT2_MAGIC  equ 0x36D76289
LF                equ 10

global second_stage, print_address, print_hex, call_real_mode, start_kernel
global memory_map, memory_map_count
extern boot_sector, print, print_character, fail, open_a20, keep_a20_open
extern loader_main, bss_start, bss_end

bits 16
section .second_stage progbits alloc exec nowrite align=1

second_stage:
    mov di, bss_start
    mov cx, bss_end
    sub cx, di
    xor al, al
    rep stosb

    mov si, arrived
    call print
    mov dx, 0x07C0                      ; two of the many names of this one byte
    mov bx, second_stage
    sub bx, boot_sector
    call print_address
    mov si, also
    call print
    mov dx, cs
    mov bx, second_stage
    call print_address
    mov al, LF
    call print_character

    call open_a20
    call collect_memory_map
    mov si, switching
    call print

enter_protected_mode:
    cli                                 ; the BIOS's handlers are real-mode code
    lgdt [gdt_pointer]
    mov eax, cr0
    or al, CR0_PROTECTION
    mov cr0, eax
    jmp CODE_32:protected_mode          ; the code stays 16-bit until CS is loaded from the GDT

bits 32
protected_mode:
    mov eax, DATA_32
    call load_data_segments
    mov esp, boot_sector
    xor ebp, ebp                        ; backtraces end here
    call loader_main

; void start_kernel(uint32_t entry, const void *information)
start_kernel:
    mov ecx, [esp + 4]
    mov ebx, [esp + 8]
    mov eax, MULTIBOOT2_MAGIC
jump_to_kernel:
    jmp ecx

load_data_segments:
    mov ds, ax
    mov es, ax
    mov fs, ax
    mov gs, ax
    mov ss, ax
    ret

; uint32_t call_real_mode(const struct real_mode_routine *routine, uint32_t argument)
;
; The same switch, backwards and then forwards. Real mode keeps a segment's last limit and size,
; so the way down goes through 16-bit segments. The stack is below 64 KiB and serves both modes.
call_real_mode:
    pushad
    mov ebx, [esp + 32 + 4]
    mov esi, [esp + 32 + 8]
    mov eax, DATA_16
    call load_data_segments
    jmp CODE_16:.narrow
bits 16
.narrow:
    mov eax, cr0
    and al, ~CR0_PROTECTION
    mov cr0, eax
    jmp 0:.real
.real:
    xor ax, ax
    mov ds, ax
    mov es, ax
    mov ss, ax
    sti
    mov eax, esi
    call bx
    push eax
    call keep_a20_open                  ; a BIOS call may put back the state that it last knew
    pop ebx
    cli
    lgdt [gdt_pointer]                  ; the BIOS may have loaded its own
    mov eax, cr0
    or al, CR0_PROTECTION
    mov cr0, eax
    jmp CODE_32:.wide
bits 32
.wide:
    movzx esp, sp
    mov eax, DATA_32
    call load_data_segments
    mov [esp + 28], ebx                 ; where popad finds EAX
    popad
    ret

bits 16

; Each call gives one range, and in EBX a token that asks for the next. The list ends with a zero
; token (that range counts) or with the carry flag (that one does not).
collect_memory_map:
    xor ebx, ebx
    mov di, memory_map
.next:
    mov si, map_too_long
    cmp word [memory_map_count], MAP_ENTRIES_MAX
    je fail
    mov eax, SYSTEM_MEMORY_MAP
    mov ecx, MAP_ENTRY_SIZE
    mov edx, MAP_SIGNATURE
    int BIOS_SYSTEM
    jc .ended
    cmp eax, MAP_SIGNATURE
    jne .ended
    inc word [memory_map_count]
    add di, MAP_ENTRY_SIZE
    test ebx, ebx
    jnz .next
.ended:
    mov si, no_map
    cmp word [memory_map_count], 0
    je fail
    ret

; Prints DX:BX and the linear address that it stands for, which it returns in EAX.
print_address:
    mov cx, 4
    mov ax, dx
    call print_hex
    mov al, ':'
    call print_character
    mov ax, bx
    call print_hex
    mov si, equals
    call print
    movzx eax, dx
    shl eax, 4
    movzx ebx, bx
    add eax, ebx
    mov cx, 6
    jmp print_hex

; Prints the last CX hexadecimal digits of EAX. Keeps every register.
print_hex:
    pushad
    dec cx
    jz .last
    ror eax, 4
    call print_hex
    rol eax, 4
.last:
    and eax, 0xF
    mov al, [digits + eax]
    call print_character
    popad
    ret

section .data

; A code or data segment that starts at 0. The fields are scattered because the 386 had to keep
; the 286's layout.
%macro SEGMENT_AT_0 3                   ; limit, access, flags
    dw (%1) & 0xFFFF, 0
    db 0, (%2), (%3) << 4 | (%1) >> 16, 0
%endmacro

EXECUTE_READ   equ 0b10011010           ; present, ring 0, code
READ_WRITE     equ 0b10010010           ; present, ring 0, data
LIMIT_IN_PAGES equ 0b1000
SIZE_32        equ 0b0100

; A selector is a descriptor's offset in the table.
align 8
loader_gdt:
    dq 0
CODE_32 equ $ - loader_gdt
    SEGMENT_AT_0 0xFFFFF, EXECUTE_READ, LIMIT_IN_PAGES | SIZE_32
DATA_32 equ $ - loader_gdt
    SEGMENT_AT_0 0xFFFFF, READ_WRITE, LIMIT_IN_PAGES | SIZE_32
CODE_16 equ $ - loader_gdt
    SEGMENT_AT_0 0xFFFF, EXECUTE_READ, 0
DATA_16 equ $ - loader_gdt
    SEGMENT_AT_0 0xFFFF, READ_WRITE, 0
gdt_pointer:
    dw gdt_pointer - loader_gdt - 1
    dd loader_gdt

arrived:      db "loader: second stage read to ", 0
also:         db ", or ", 0
equals:       db " = 0x", 0
digits:       db "0123456789abcdef"
switching:    db "loader: loading the GDT, setting CR0.PE", LF, 0
no_map:       db "the BIOS gives no E820 memory map", 0
map_too_long: db "the E820 memory map has too many ranges", 0

section .bss align=8
memory_map:       resb MAP_ENTRIES_MAX * MAP_ENTRY_SIZE
memory_map_count: resd 1

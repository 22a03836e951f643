; The way into the kernel and back out. Each vector's stub completes the struct trap_frame that
; the processor began on the stack, and the common part calls trap_handlers[vector] with it.

; These agree with gdt.h and trap.h; trap.c asserts it.
SELECTOR_KERNEL_DATA equ 0x68
FRAME_VECTOR         equ 40
FRAME_CS             equ 52
RING_USER            equ 3
PAGE_FAULT           equ 14
SYSTEM_CALL          equ 0x80
HARDWARE_VECTORS     equ 48             ; 32 exceptions and 16 interrupt lines

; A bit for each exception that comes with an error code.
WITH_ERROR_CODE equ 1 << 8 | 0b11111 << 10 | 1 << 17 | 1 << 21 | 0b11 << 29

global trap_stubs, trap_stub_system_call, trap_return, trap_entry, trap_entry_end
extern trap_handlers, trap_user_return_hook

section .text

%assign vector 0
%rep HARDWARE_VECTORS
%if vector != PAGE_FAULT
trap_stub_%[vector]:
%if (WITH_ERROR_CODE >> vector & 1) == 0
    push 0
%endif
    push vector
    jmp trap_entry
%endif
%assign vector vector + 1
%endrep

trap_stub_system_call:
    push 0
    push SYSTEM_CALL
    jmp trap_entry

trap_stub_14:                           ; the busiest one needs no jump
    push PAGE_FAULT

trap_entry:
    pushad
    push ds
    push es
    mov eax, SELECTOR_KERNEL_DATA
    mov ds, eax
    mov es, eax
    cld
    mov eax, [esp + FRAME_VECTOR]
    push esp
.call:
    call [trap_handlers + eax * 4]
    pop eax
.leave:
    test byte [esp + FRAME_CS], RING_USER
    jz .restore
    cli
    push esp
    call [trap_user_return_hook]
    pop eax
.restore:
    pop es
    pop ds
    popad
    add esp, 8                          ; the vector and the error code
    iretd
trap_entry_end:

trap_return:
    cli
    mov esp, [esp + 4]
    xor ebp, ebp                        ; the callers' frames are gone
    jmp trap_entry.leave

section .rodata
trap_stubs:
%assign vector 0
%rep HARDWARE_VECTORS
    dd trap_stub_%[vector]
%assign vector vector + 1
%endrep

; DWARF call-frame information for the call of the handler, which lets gdb's backtrace go on into
; the code that trapped. Each saved register is given in words below the end of a ring-0 frame.
DW_CFA_def_cfa equ 0x0C
DW_CFA_offset  equ 0x80
DWARF_ESP      equ 4
DWARF_EIP      equ 8

section .debug_frame noalloc align=4
frame_common:
    dd frame_of_trap - frame_common - 4, -1
    db 1, "S", 0                        ; the version; S: the saved EIP is not a return address
    db 1, 0x7C, DWARF_EIP               ; code is in bytes, data in units of -4
    align 4, db 0
frame_of_trap:
    dd .end - frame_of_trap - 4, frame_common
    dd trap_entry.call, trap_entry.leave - trap_entry.call
    db DW_CFA_def_cfa, DWARF_ESP, 64
    db DW_CFA_offset | DWARF_EIP, 3
%assign register 0                      ; DWARF numbers them in PUSHAD's order
%rep 8
%if register != DWARF_ESP
    db DW_CFA_offset | register, 6 + register
%endif
%assign register register + 1
%endrep
    align 4, db 0
.end:

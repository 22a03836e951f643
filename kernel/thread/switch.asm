; void switch_stacks(uintptr_t *save_esp, uintptr_t load_esp)
;
; Leaves one thread's stack and returns on another's. To the caller it is an ordinary call, so
; only the registers that a callee must keep are saved: struct switch_frame in thread.c.

global switch_stacks

section .text
switch_stacks:
    mov eax, [esp + 4]
    mov edx, [esp + 8]
    push ebp
    push ebx
    push esi
    push edi
    mov [eax], esp
    mov esp, edx
    pop edi
    pop esi
    pop ebx
    pop ebp
    ret

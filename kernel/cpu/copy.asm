; See copy.h.
PAGE_WORDS equ 1024

section .text

global clear_page:function
clear_page:
    push edi
    mov edi, [esp + 8]
    mov ecx, PAGE_WORDS
    xor eax, eax
    rep stosd
    pop edi
    ret

global copy_page:function
copy_page:
    push esi
    push edi
    mov edi, [esp + 12]
    mov esi, [esp + 16]
    mov ecx, PAGE_WORDS
    rep movsd
    pop edi
    pop esi
    ret

global copy_guarded:function
global copy_guarded_failed
copy_guarded:                           ; no label before the copy: gdb would take it for a function
    push ebp
    mov ebp, esp
    push esi
    push edi
    mov edi, [ebp + 8]
    mov esi, [ebp + 12]
    mov ecx, [ebp + 16]
    mov edx, ecx
    shr ecx, 2
    rep movsd
    mov ecx, edx
    and ecx, 3
    rep movsb
    xor eax, eax
copy_guarded_failed:                    ; the fault handler has put its error in eax
    pop edi
    pop esi
    pop ebp
    ret

section .note.GNU-stack noalloc noexec nowrite progbits

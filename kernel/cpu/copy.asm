; See copy.h. With SSE2 these move 16 bytes at a time, through XMM0. That register is some
; program's, so it is kept on the stack meanwhile.
PAGE_SIZE equ 4096
STRIDE    equ 512                       ; bytes in one turn of an SSE2 loop

section .bss

global pages_use_sse2:data, guarded_copy_uses_sse2:data
pages_use_sse2:         resb 1
guarded_copy_uses_sse2: resb 1

%macro keep_xmm0 0
    sub esp, 16
    movdqu [esp], xmm0
%endmacro

%macro restore_xmm0 0
    movdqu xmm0, [esp]
    add esp, 16
%endmacro

; Copies STRIDE bytes from %2 to %1, and moves both on. One load of all 16 bytes would save an
; instruction, but under QEMU 7.2 the copy then takes more than twice as long.
%macro copy_stride 2
%assign offset 0
%rep STRIDE / 16
    movlps xmm0, [%2 + offset]
    movhps xmm0, [%2 + offset + 8]
    movups [%1 + offset], xmm0
%assign offset offset + 16
%endrep
    add %1, STRIDE
    add %2, STRIDE
%endmacro

section .text

global clear_page:function
clear_page:
    mov edx, [esp + 4]
    cmp byte [pages_use_sse2], 0
    je .by_words
    keep_xmm0
    pxor xmm0, xmm0
.stride:
%assign offset 0
%rep STRIDE / 16
    movdqa [edx + offset], xmm0
%assign offset offset + 16
%endrep
    add edx, STRIDE
    test edx, PAGE_SIZE - 1
    jnz .stride
    restore_xmm0
    ret
.by_words:
    xchg edi, edx
    mov ecx, PAGE_SIZE / 4
    xor eax, eax
    rep stosd
    mov edi, edx
    ret

global copy_page:function
copy_page:
    mov edx, [esp + 4]
    mov eax, [esp + 8]
    cmp byte [pages_use_sse2], 0
    je .by_words
    keep_xmm0
    lea ecx, [edx + PAGE_SIZE]
.stride:
    copy_stride edx, eax
    cmp edx, ecx
    jne .stride
    restore_xmm0
    ret
.by_words:
    xchg edi, edx
    xchg esi, eax
    mov ecx, PAGE_SIZE / 4
    rep movsd
    mov edi, edx
    mov esi, eax
    ret

global copy_guarded:function (copy_guarded_failed - copy_guarded) ; the size hides its labels from gdb
global copy_guarded_failed
copy_guarded:
    push ebp
    mov ebp, esp
    push esi
    push edi
    mov edi, [ebp + 8]
    mov esi, [ebp + 12]
    mov edx, [ebp + 16]
    cmp edx, STRIDE
    jb .by_words
    cmp byte [guarded_copy_uses_sse2], 0
    je .by_words
    keep_xmm0
.stride:
    copy_stride edi, esi
    sub edx, STRIDE
    cmp edx, STRIDE
    jae .stride
    restore_xmm0
.by_words:
    mov ecx, edx
    shr ecx, 2
    rep movsd
    mov ecx, edx
    and ecx, 3
    rep movsb
    xor eax, eax
.done:
    pop edi
    pop esi
    pop ebp
    ret
copy_guarded_failed:                    ; the fault handler has put its error in eax
    lea ecx, [ebp - 8]
    cmp esp, ecx
    je copy_guarded.done
    restore_xmm0
    jmp copy_guarded.done

section .note.GNU-stack noalloc noexec nowrite progbits

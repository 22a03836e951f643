; The first stage. The BIOS copies the disk's first sector to 0x7C00 and jumps there in real mode,
; with the drive's number in DL. These 512 bytes can print, read sectors and give up; they use that
; to fetch the second stage, which goes on using them.
;
; In real mode an address is segment * 16 + offset. The loader lies in the first 64 KiB, so with
; every segment register 0 an offset is the linear address too.

BIOS_DISK           equ 0x13
DISK_RESET          equ 0x00
DISK_HAS_EXTENSIONS equ 0x41
DISK_READ_EXTENDED  equ 0x42
READ_ATTEMPTS       equ 3
BOOT_SIGNATURE      equ 0xAA55

SCREEN_SEGMENT      equ 0xB800          ; 25 rows of 80 cells: a character, then its colour
ROW_SIZE            equ 80 * 2
LAST_ROW            equ 24 * ROW_SIZE
GREY_ON_BLACK       equ 0x07

COM1_DATA           equ 0x3F8           ; the divisor instead, while DIVISOR_LATCH is set
COM1_LINE_CONTROL   equ COM1_DATA + 3
COM1_LINE_STATUS    equ COM1_DATA + 5
DIVISOR_LATCH       equ 0x80
DIVISOR_115200      equ 1
EIGHT_BITS          equ 0x03
READY_TO_SEND       equ 0x20

DEBUG_CONSOLE       equ 0xE9            ; these two ports are QEMU's; a PC ignores them
DEBUG_EXIT          equ 0xF4
LOAD_FAILED         equ 0x3A

CR                  equ 13
LF                  equ 10

global boot_sector, print, print_character, read_sectors, fail, disk_packet
extern second_stage, second_stage_sectors

bits 16
section .boot_sector progbits alloc exec nowrite align=1

boot_sector:
    cli
    xor ax, ax
    mov ds, ax
    mov es, ax
    mov ss, ax
    mov sp, boot_sector                 ; the stack grows down, away from the code
    jmp 0:.at_segment_0                 ; some BIOSes enter at 07C0:0000, the same byte
.at_segment_0:
    sti
    cld
    mov [drive], dl
    call start_serial
    call scroll
    mov si, greeting
    call print

    mov ah, DISK_HAS_EXTENSIONS         ; can it read by sector number, not cylinder and head?
    mov bx, 0x55AA
    mov dl, [drive]
    int BIOS_DISK
    mov si, no_extensions
    jc fail
    cmp bx, 0xAA55
    jne fail

    mov ax, second_stage_sectors
    call read_sectors
    mov si, read_failed
    test eax, eax
    jnz fail
    jmp second_stage

; Prints the string at SI as an error, and stops.
fail:
    push si
    mov si, error
    call print
    pop si
    call print
    mov al, LF
    call print_character
    mov al, LOAD_FAILED
    out DEBUG_EXIT, al
.halt:
    hlt                                 ; interrupts stay on, so Ctrl-Alt-Del works
    jmp .halt

; Reads AX sectors as disk_packet directs. Returns 0 in EAX, or the BIOS's error code.
read_sectors:
    mov di, ax
    mov cx, READ_ATTEMPTS
.attempt:
    mov [disk_packet.count], di         ; a failed read overwrites it
    mov si, disk_packet
    mov dl, [drive]
    mov ah, DISK_READ_EXTENDED
    int BIOS_DISK
    jnc .done
    push ax
    mov ah, DISK_RESET
    int BIOS_DISK
    pop ax
    loop .attempt
    cmp ah, 1                           ; a failure is never 0, whatever the BIOS says
    adc ah, 0
    movzx eax, ah
    ret
.done:
    xor eax, eax
    ret

; Prints the string at SI, which ends with a zero byte.
print:
    lodsb
    test al, al
    jz .done
    call print_character
    jmp print
.done:
    ret

; Prints AL on the debug console, COM1 and the screen's last row. Keeps every register.
print_character:
    pusha
    out DEBUG_CONSOLE, al
    cmp al, LF
    je .new_line
    call send_serial
    cmp word [cursor], LAST_ROW + ROW_SIZE
    jb .draw
    call scroll
.draw:
    push es
    les di, [cursor]
    mov ah, GREY_ON_BLACK
    stosw
    mov [cursor], di
    pop es
    popa
    ret
.new_line:
    mov al, CR
    call send_serial
    mov al, LF
    call send_serial
    call scroll
    popa
    ret

scroll:
    pusha
    push ds
    push es
    mov word [cursor], LAST_ROW
    mov ax, SCREEN_SEGMENT
    mov ds, ax
    mov es, ax
    mov si, ROW_SIZE
    xor di, di
    mov cx, LAST_ROW / 2
    rep movsw
    mov ax, GREY_ON_BLACK << 8 | ' '
    mov cx, ROW_SIZE / 2
    rep stosw
    pop es
    pop ds
    popa
    ret

start_serial:
    mov dx, COM1_LINE_CONTROL
    mov al, DIVISOR_LATCH
    out dx, al
    mov dx, COM1_DATA
    mov al, DIVISOR_115200
    out dx, al
    inc dx
    mov al, DIVISOR_115200 >> 8
    out dx, al
    mov dx, COM1_LINE_CONTROL
    mov al, EIGHT_BITS
    out dx, al
    ret

; Sends AL. A missing port reads as all ones, and so is always ready.
send_serial:
    push ax
    mov dx, COM1_LINE_STATUS
.wait:
    in al, dx
    test al, READY_TO_SEND
    jz .wait
    pop ax
    mov dx, COM1_DATA
    out dx, al
    ret

greeting:      db "loader: boot sector running in real mode", LF, 0
error:         db "loader: error: ", 0
no_extensions: db "the BIOS cannot read by LBA", 0
read_failed:   db "cannot read the second stage", 0
drive:         db 0
cursor:        dw LAST_ROW, SCREEN_SEGMENT

; struct disk_packet in real_mode.h. It starts out asking for the second stage.
align 4, db 0
disk_packet:
    dw 16                               ; its own size
.count:
    dw 0
    dw second_stage, 0                  ; where to: offset, then segment
    dq 1                                ; the first sector

    times 510 - ($ - $$) db 0
    dw BOOT_SIGNATURE

/*
 * The registers that only programs use, and that a trap therefore does not save: x87 and SSE, FS
 * and GS, and the thread-local segments. They stay in the processor until another program runs.
 */
#pragma once

#include "kernel/cpu/fpu.h"
#include "kernel/cpu/gdt.h"

struct user_context {
    struct fpu_state fpu;
    uint64_t segments[GDT_TLS_COUNT]; /* 0 for one that is not in use */
    uint16_t fs, gs;
};

void context_init(struct user_context *context);

/* Puts a context in the processor, saving the one that was there. */
void context_switch_to(struct user_context *context);

/* To read or change the running program's context: save it, then reload it if it was changed. */
void context_save(struct user_context *context);
void context_reload(struct user_context *context);

/* Call before freeing a context. */
void context_forget(struct user_context *context);

/* The selector if a program may load it as data; otherwise 0. */
uint16_t context_safe_selector(uint32_t selector);

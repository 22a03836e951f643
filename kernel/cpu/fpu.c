#include "kernel/cpu/fpu.h"

#include "kernel/cpu/features.h"
#include "kernel/lib/string.h"

enum {
    CONTROL_DEFAULT = 0x037F, /* every exception masked */
    FNSAVE_TAGS_WORD = 2,
    TAGS_ALL_EMPTY = 0xFFFF,
    MXCSR_WORD = 6,
    MXCSR_MASK_WORD = 7,
    MXCSR_DEFAULT = 0x1F80,
    MXCSR_OLDEST_MASK = 0xFFBF, /* for a processor that reports none */
};

static uint32_t *words_of(struct fpu_state *state)
{
    return (uint32_t *)state->bytes;
}

void fpu_state_init(struct fpu_state *state)
{
    memset(state, 0, sizeof *state);
    words_of(state)[0] = CONTROL_DEFAULT;
    if (cpu_features.fxsr)
        words_of(state)[MXCSR_WORD] = MXCSR_DEFAULT;
    else
        words_of(state)[FNSAVE_TAGS_WORD] = TAGS_ALL_EMPTY;
}

void fpu_save(struct fpu_state *state)
{
    if (cpu_features.fxsr)
        __asm__ volatile("fxsave %0" : "+m"(*state));
    else if (cpu_features.fpu)
        __asm__ volatile("fnsave %0; frstor %0" : "+m"(*state)); /* FNSAVE also resets */
}

static uint32_t mxcsr_mask(void)
{
    static uint32_t mask;
    static struct fpu_state probe;

    if (mask == 0) {
        fpu_save(&probe);
        mask = words_of(&probe)[MXCSR_MASK_WORD] | MXCSR_OLDEST_MASK;
    }
    return mask;
}

void fpu_restore(struct fpu_state *state)
{
    if (cpu_features.fxsr) {
        words_of(state)[MXCSR_WORD] &= mxcsr_mask();
        __asm__ volatile("fxrstor %0" : : "m"(*state));
    } else if (cpu_features.fpu) {
        __asm__ volatile("fninit; frstor %0" : : "m"(*state));
    }
}

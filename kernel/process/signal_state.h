/* Signal numbers and what a process keeps about them. All values are Linux's. */
#pragma once

#include "kernel/lib/macros.h"

enum {
    SIGHUP = 1,
    SIGINT = 2,
    SIGQUIT = 3,
    SIGILL = 4,
    SIGTRAP = 5,
    SIGABRT = 6,
    SIGBUS = 7,
    SIGFPE = 8,
    SIGKILL = 9,
    SIGSEGV = 11,
    SIGPIPE = 13,
    SIGALRM = 14,
    SIGTERM = 15,
    SIGCHLD = 17,
    SIGCONT = 18,
    SIGSTOP = 19,
    SIGTSTP = 20,
    SIGTTIN = 21,
    SIGTTOU = 22,
    SIGURG = 23,
    SIGXCPU = 24,
    SIGXFSZ = 25,
    SIGWINCH = 28,
    SIGNAL_LAST = 64,
};

#define SIGNAL_BIT(number)  (1ull << ((number)-1))
#define SIGNALS_UNBLOCKABLE (SIGNAL_BIT(SIGKILL) | SIGNAL_BIT(SIGSTOP))

enum { HANDLER_DEFAULT = 0, HANDLER_IGNORE = 1 };

#define SA_NO_CHILD_STOP 0x00000001u
#define SA_NO_CHILD_WAIT 0x00000002u
#define SA_ON_STACK      0x08000000u
#define SA_RESTART       0x10000000u
#define SA_NO_DEFER      0x40000000u
#define SA_RESET_HANDLER 0x80000000u

/* Why a signal was sent: siginfo's si_code. */
enum {
    SENT_BY_KILL = 0,
    SENT_BY_KERNEL = 0x80,
    SENT_BY_TKILL = -6,
    SEGV_UNMAPPED = 1,
    SEGV_FORBIDDEN = 2,
    BUS_MISALIGNED = 1,
    BUS_NO_SUCH_ADDRESS = 2,
    ILL_BAD_OPERAND = 2,
    FPE_INTEGER_DIVIDE = 1,
    FPE_INVALID = 7,
    TRAP_STEP = 2,
    CHILD_EXITED = 1,
    CHILD_KILLED = 2,
    CHILD_STOPPED = 5,
    CHILD_CONTINUED = 6,
};

struct signal_action {
    uint32_t handler, flags, restorer;
    uint64_t mask;
} PACKED;

struct signal_cause {
    int16_t code;
    int16_t status;  /* a child's */
    uint32_t source; /* the address of a fault, or the sender's pid */
};

/* Linux's siginfo_t. */
struct signal_information {
    int32_t number, error, code;
    uint32_t source, user, status, unused[26];
};

enum { STACK_IN_USE = 1, STACK_DISABLED = 2 };

struct signal_stack {
    uint32_t base, flags, size;
};

/* A signal that is sent again while pending is not queued, real-time ones included. */
struct signal_state {
    uint64_t pending, blocked;
    uint64_t sent_to_many;    /* since its last fork began: those that came to others as well */
    uint64_t mask_to_restore; /* after a call that waited with a mask of its own */
    bool has_mask_to_restore;
    struct signal_stack stack;                 /* size 0: there is none */
    struct signal_action actions[SIGNAL_LAST]; /* these two by number - 1 */
    struct signal_cause causes[SIGNAL_LAST];
};

/* Putting a program into a process: an ELF file, or a script that names one after "#!". */
#pragma once

#include "kernel/process/elf.h"
#include "kernel/process/process.h"
#include "kernel/process/strings.h"

struct exec_request {
    const char *path;
    struct strings arguments, environment; /* the caller destroys them */

    /* Set by process_exec. */
    enum elf_verdict verdict; /* why, if the error is -ENOEXEC */
    char interpreter[256];    /* the dynamic loader, or else what a script named, or "" */
};

/*
 * `process` is the running one, whose registers are then the new program's; or one that is not
 * started yet, and has a directory. After an error it is as it was. May sleep.
 */
MUST_CHECK int process_exec(struct process *process, struct exec_request *request);

/* The last name in a path. */
const char *program_name(const char *path);

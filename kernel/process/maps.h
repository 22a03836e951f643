/*
 * The regions and pages of a process, in the formats of Linux's /proc/PID files of these names. The
 * key's outer number is the pid. All may sleep, and return an error if they fail.
 */
#pragma once

#include "kernel/fs/proc/entry.h"

int describe_maps(struct sink *out, struct proc_key key);
int describe_smaps(struct sink *out, struct proc_key key);
int describe_smaps_rollup(struct sink *out, struct proc_key key);

/* Reads as a file does, and returns the count. It has 64 bits for each page. */
int read_pagemap(struct proc_key key, void *to, size_t size, uint64_t *position);

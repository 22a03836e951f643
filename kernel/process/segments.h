/*
 * System V shared memory. A segment is a nameless file of the memory file system, like any other
 * shared memory, with a number by which processes find it. To attach a segment is to map that file.
 * So its pages swap as those in /tmp do, and its count of references tells how often it is
 * attached.
 */
#pragma once

#include "kernel/fs/inode.h"
#include "kernel/lib/format.h"

#define SEGMENTS_MAX        4096u /* a segment's id is its index, plus a multiple of this */
#define PRIVATE_SEGMENT_KEY 0

enum { SEGMENT_PERMISSIONS = 0777, SEGMENT_REMOVED = 01000 };

struct segment {
    struct inode *memory; /* a reference, until the segment is removed */
    int id, key;
    uint32_t size, owner, group;
    uint16_t mode;
    int creator, last_user;               /* pids */
    uint32_t attached, detached, changed; /* times */
    struct list link;                     /* in all_segments, by index */
};

/* What /proc/sys/kernel/shmmax, shmall and shmmni hold: bytes in one, pages in all, and how many.
 */
extern struct segment_limits {
    uint32_t size, pages, count;
} segment_limits;

extern struct list all_segments;

/* Returns the new segment's id, or -EINVAL, -ENOSPC or -ENOMEM. */
MUST_CHECK int segment_create(int key, uint32_t size, uint16_t mode, int pid);

/* It goes once it is no longer attached anywhere, which may be at once. May sleep. */
void segment_remove(struct segment *segment);

/* The segment whose memory this object is, or NULL. */
struct segment *segment_behind(struct object *object);

uint32_t segment_attachments(const struct segment *segment);

/* In the format of Linux's /proc/sysvipc/shm. */
void report_segments(struct sink *out);

/*
 * Sending the launcher the files that it asked for with --get: one for each boot module named
 * "get=PATH". They go to a virtio disk that the launcher attaches for this alone, and reads once
 * the machine has stopped. The disk starts as zeros, and is laid out in pages:
 *
 *     page N, below 128    the receipt for the Nth file: where it lies, or what went wrong
 *     from page 128        the files' contents, each starting on a new page
 *
 * A receipt is written after its file, so a file that was cut short has none.
 */
#pragma once

/* May sleep. */
void export_requested_files(void);

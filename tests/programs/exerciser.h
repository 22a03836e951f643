/* Seeded mixes of file operations, each checked against a model. They pass on Linux too. */
#pragma once

#include "tests/programs/suite.h"

/* The next seeded number below `limit`. */
uint32_t pick(uint32_t limit);

/* Whether operations are left. The exerciser names the current one if it fails. */
bool next_operation(void);

/* Both work in the current directory, leave their files there, and print a line of counts. */
void exercise_data(void);
void exercise_names(void);

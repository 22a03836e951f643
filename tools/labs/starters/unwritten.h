/*
 * STILL_TO_WRITE() stands in each function that this lab leaves to you. Reaching it stops the
 * kernel, or the simulator, with that function's name. Replace it with your code. While a function
 * is half done, leave it at the place where the rest will go.
 */
#pragma once

#include "kernel/lib/assert.h"

#define STILL_TO_WRITE_TEXT "Still to write: %s in %s"

#if __STDC_HOSTED__
#include <stdio.h>
#include <stdlib.h>
#define STILL_TO_WRITE() (fprintf(stderr, STILL_TO_WRITE_TEXT "\n", __func__, __FILE__), exit(1))
#else
#define STILL_TO_WRITE() panic(STILL_TO_WRITE_TEXT, __func__, __FILE__)
#endif

/* Until the lab is done, some parameters and helpers have no user. That is no mistake. */
#pragma GCC diagnostic ignored "-Wunused-parameter"
#pragma GCC diagnostic ignored "-Wunused-function"

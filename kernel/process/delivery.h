/* On the way back to user mode: pre-emption, and acting on pending signals. */
#pragma once

void delivery_start(void);

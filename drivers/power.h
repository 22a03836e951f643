/* Turning the machine off. */
#pragma once

/* Logs the status for the launcher and cuts the power, or halts if it cannot. Does not sync. */
_Noreturn void power_off(int status);

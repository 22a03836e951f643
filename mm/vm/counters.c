#include "mm/vm/counters.h"

struct vm_counters vm_counters;

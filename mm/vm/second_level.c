#include "mm/vm/second_level.h"

const struct second_level *second_level;

// The router with no add-on.
#define SMALLEST_TOFINO 1

#include "switch.p4"

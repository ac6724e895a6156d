// The router with no add-on.
#include "switch.p4"

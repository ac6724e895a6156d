// The router with VRFs, VLANs, bridges and VXLAN.
#define SMALLEST_TOFINO 2
#define TOFINO_IPV4_ROUTES 4096
#define TOFINO_IPV6_ROUTES 1024

#define WITH_BRIDGE
#define WITH_VXLAN

#include "feature_switch.p4"

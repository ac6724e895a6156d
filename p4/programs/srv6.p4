// The router with VRFs, VLANs and SRv6.
#define SMALLEST_TOFINO 2
#define TOFINO_IPV4_ROUTES 4096
#define TOFINO_IPV6_ROUTES 1024

#define WITH_SRV6

#include "feature_switch.p4"

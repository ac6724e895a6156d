// The router with VRFs, VLANs, MPLS and failover.
#define SMALLEST_TOFINO 2
#define TOFINO_IPV4_ROUTES 4096
#define TOFINO_IPV6_ROUTES 1024

#define WITH_FAILOVER
#define WITH_MPLS

#include "feature_switch.p4"

// The router with every feature. This program is built for v1model only; Tofino has the profiles beside it.
#define WITH_BRIDGE
#define WITH_FAILOVER
#define WITH_FILTER
#define WITH_MPLS
#define WITH_POLICY
#define WITH_QOS
#define WITH_SRV6
#define WITH_VXLAN

#include "feature_switch.p4"

// The router with VRFs, VLANs, policy rules, reverse-path checks, filters, policers and queues.
#define SMALLEST_TOFINO 2
#define TOFINO_IPV4_ROUTES 4096
#define TOFINO_IPV6_ROUTES 1024

#define WITH_FILTER
#define WITH_POLICY
#define WITH_QOS

#include "feature_switch.p4"

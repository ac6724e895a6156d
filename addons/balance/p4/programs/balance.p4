// The router with probe-weighted load balancing.
#include "addons/balance/balance.p4"

#define ADDON_HEADERS(each) each(route_h, route) each(path_probe_h, path_probe) each(gauge_h, gauge)
#define ADDON_METADATA      fan_t fan; bit<32> length;
#define PARSE_ADDON_HEADERS ParseRoute.apply(packet, shim.kind, addon_hdr.route); \
                            ParseBalance.apply(packet, shim.kind, addon_hdr.path_probe, addon_hdr.gauge);
#define BEFORE_REWRITE      FindFan.apply(hdr, meta, addon_meta.fan); \
                            Balance.apply(hdr, meta, addon_meta.fan, addon_hdr.route, addon_hdr.path_probe, \
                                          addon_hdr.gauge, addon_meta.length); \
                            FollowRoute.apply(hdr, meta, addon_hdr.route); \
                            GaugeLinks.apply(meta, addon_hdr.gauge, addon_hdr.path_probe, addon_meta.length);
#define ON_EGRESS           AdvanceRoute.apply(addon_hdr.route); \
                            MarkProbe.apply(addon_hdr.path_probe, addon_hdr.route, egress);

#define SMALLEST_TOFINO 2
#define TOFINO_IPV4_ROUTES 4096
#define TOFINO_IPV6_ROUTES 1024

#include "switch.p4"

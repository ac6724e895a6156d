// The router with salvage.
#include "addons/salvage/salvage.p4"

#define ADDON_HEADERS(each) each(route_h, route) each(tag_h, tag) each(review_h, review)
#define ADDON_METADATA      fan_t fan; salvage_state_t salvage;
#define PARSE_ADDON_HEADERS ParseRoute.apply(packet, shim.kind, addon_hdr.route); \
                            ParseSalvage.apply(packet, shim.kind, addon_hdr.tag, addon_hdr.review);
#define BEFORE_REWRITE      FindFan.apply(hdr, meta, addon_meta.fan); \
                            Salvage.apply(hdr, meta, addon_meta.fan, addon_hdr.route, addon_hdr.tag, \
                                          addon_hdr.review, addon_meta.salvage); \
                            FollowRoute.apply(hdr, meta, addon_hdr.route);
#define AFTER_REWRITE       SendClone.apply(hdr, meta, addon_hdr.route, addon_hdr.tag, addon_meta.salvage);
#define ON_EGRESS           DivertClone.apply(hdr, addon_hdr.route, addon_hdr.tag, egress); \
                            AdvanceRoute.apply(addon_hdr.route);

#define SMALLEST_TOFINO 2
#define TOFINO_IPV4_ROUTES 4096
#define TOFINO_IPV6_ROUTES 1024

#include "switch.p4"

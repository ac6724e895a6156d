// The router with every add-on, for a node that runs several. An add-on whose controller does not run stays
// idle. This program is built for v1model only.
//
// The order of the hooks decides between the add-ons: a flow that P4Update has pinned gets no path set, and
// salvage keeps the path that balance has chosen.
#include "addons/balance/balance.p4"
#include "addons/echo.p4"
#include "addons/p4update/p4update.p4"
#include "addons/promise/promise.p4"
#include "addons/salvage/salvage.p4"

#define ADDON_HEADERS(each)  each(echo_h, echo) each(ticket_h, ticket) each(pin_h, pin) each(update_h, update) \
                             each(route_h, route) each(path_probe_h, path_probe) each(gauge_h, gauge) \
                             each(tag_h, tag) each(review_h, review)
#define ADDON_PAYLOADS(each) each(probe_h, probe)
#define ADDON_METADATA       update_state_t update; fan_t fan; bit<32> length; salvage_state_t salvage;
#define PARSE_ADDON_HEADERS  ParseEcho.apply(packet, shim.kind, addon_hdr.echo); \
                             ParseTicket.apply(packet, shim.kind, addon_hdr.ticket); \
                             ParseUpdate.apply(packet, shim.kind, addon_hdr.pin, addon_hdr.update); \
                             ParseRoute.apply(packet, shim.kind, addon_hdr.route); \
                             ParseBalance.apply(packet, shim.kind, addon_hdr.path_probe, addon_hdr.gauge); \
                             ParseSalvage.apply(packet, shim.kind, addon_hdr.tag, addon_hdr.review);
#define PARSE_ADDON_PAYLOADS ParseProbe.apply(packet, hdr.ipv4, addon_hdr.probe);
#define BEFORE_LOOKUP        Echo.apply(hdr, meta, addon_hdr.echo);
#define BEFORE_REWRITE       Promise.apply(hdr, meta, addon_hdr.ticket, addon_hdr.probe); \
                             P4Update.apply(hdr, meta, addon_hdr.pin, addon_hdr.update, addon_meta.update); \
                             if (!hdr.shim.isValid() && !addon_meta.update.is_new_flow) { \
                                 FindFan.apply(hdr, meta, addon_meta.fan); \
                             } \
                             Balance.apply(hdr, meta, addon_meta.fan, addon_hdr.route, addon_hdr.path_probe, \
                                           addon_hdr.gauge, addon_meta.length); \
                             Salvage.apply(hdr, meta, addon_meta.fan, addon_hdr.route, addon_hdr.tag, \
                                           addon_hdr.review, addon_meta.salvage); \
                             FollowRoute.apply(hdr, meta, addon_hdr.route); \
                             GaugeLinks.apply(meta, addon_hdr.gauge, addon_hdr.path_probe, addon_meta.length);
#define AFTER_REWRITE        SendUpdate.apply(hdr, meta, addon_hdr.update, addon_meta.update); \
                             SendClone.apply(hdr, meta, addon_hdr.route, addon_hdr.tag, addon_meta.salvage);
#define ON_EGRESS            ShedTicket.apply(hdr.shim, addon_hdr.ticket, egress); \
                             ShedReport.apply(hdr.shim, egress); \
                             DivertClone.apply(hdr, addon_hdr.route, addon_hdr.tag, egress); \
                             AdvanceRoute.apply(addon_hdr.route); \
                             MarkProbe.apply(addon_hdr.path_probe, addon_hdr.route, egress);

#include "switch.p4"

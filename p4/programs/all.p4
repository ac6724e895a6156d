// The router with every add-on, for a node that runs several. One that has no controller stays idle.
// It is built for v1model only.
#include "addons/echo.p4"
#include "addons/p4update/p4update.p4"
#include "addons/promise/promise.p4"

#define ADDON_HEADERS(each)  each(echo_h, echo) each(ticket_h, ticket) each(pin_h, pin) each(update_h, update)
#define ADDON_PAYLOADS(each) each(probe_h, probe)
#define ADDON_METADATA       update_state_t update;
#define PARSE_ADDON_HEADERS  ParseEcho.apply(packet, shim.kind, addon_hdr.echo); \
                             ParseTicket.apply(packet, shim.kind, addon_hdr.ticket); \
                             ParseUpdate.apply(packet, shim.kind, addon_hdr.pin, addon_hdr.update);
#define PARSE_ADDON_PAYLOADS ParseProbe.apply(packet, hdr.ipv4, addon_hdr.probe);
#define BEFORE_LOOKUP        Echo.apply(hdr, meta, addon_hdr.echo);
#define BEFORE_REWRITE       Promise.apply(hdr, meta, addon_hdr.ticket, addon_hdr.probe); \
                             P4Update.apply(hdr, meta, addon_hdr.pin, addon_hdr.update, addon_meta.update);
#define AFTER_REWRITE        SendUpdate.apply(hdr, meta, addon_hdr.update, addon_meta.update);
#define ON_EGRESS            ShedTicket.apply(hdr.shim, addon_hdr.ticket, egress); \
                             ShedReport.apply(hdr.shim, egress);

#include "switch.p4"

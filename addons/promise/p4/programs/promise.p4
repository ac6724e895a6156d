// The router with Promise routing.
#include "addons/promise/promise.p4"

#define ADDON_HEADERS(each)  each(ticket_h, ticket)
#define ADDON_PAYLOADS(each) each(probe_h, probe)
#define PARSE_ADDON_HEADERS  ParseTicket.apply(packet, shim.kind, addon_hdr.ticket);
#define PARSE_ADDON_PAYLOADS ParseProbe.apply(packet, hdr.ipv4, addon_hdr.probe);
#define BEFORE_REWRITE       Promise.apply(hdr, meta, addon_hdr.ticket, addon_hdr.probe);
#define ON_EGRESS            ShedTicket.apply(hdr.shim, addon_hdr.ticket, egress);

#define SMALLEST_TOFINO 2
#define TOFINO_IPV4_ROUTES 4096
#define TOFINO_IPV6_ROUTES 2048

#include "switch.p4"

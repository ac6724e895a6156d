// The router with P4Update.
#include "addons/p4update/p4update.p4"

#define ADDON_HEADERS(each) each(pin_h, pin) each(update_h, update)
#define ADDON_METADATA      update_state_t update;
#define PARSE_ADDON_HEADERS ParseUpdate.apply(packet, shim.kind, addon_hdr.pin, addon_hdr.update);
#define BEFORE_REWRITE      P4Update.apply(hdr, meta, addon_hdr.pin, addon_hdr.update, addon_meta.update);
#define AFTER_REWRITE       SendUpdate.apply(hdr, meta, addon_hdr.update, addon_meta.update);
#define ON_EGRESS           ShedReport.apply(hdr.shim, egress);

#define SMALLEST_TOFINO 2
#define TOFINO_IPV4_ROUTES 4096
#define TOFINO_IPV6_ROUTES 2048

#include "switch.p4"

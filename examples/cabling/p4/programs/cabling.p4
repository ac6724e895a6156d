// The router with the cabling add-on.
#include "cabling/cabling.p4"

#define ADDON_HEADERS(each) each(cabling_h, cabling)
#define PARSE_ADDON_HEADERS ParseCabling.apply(packet, shim.kind, addon_hdr.cabling);
#define BEFORE_LOOKUP       Cabling.apply(meta, addon_hdr.cabling);

#include "switch.p4"

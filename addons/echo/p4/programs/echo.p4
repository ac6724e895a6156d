// The router with the echo add-on.
#include "addons/echo.p4"

#define ADDON_HEADERS(each) each(echo_h, echo)
#define PARSE_ADDON_HEADERS ParseEcho.apply(packet, shim.kind, addon_hdr.echo);
#define BEFORE_LOOKUP       Echo.apply(hdr, meta, addon_hdr.echo);

#define SMALLEST_TOFINO 1
#define TOFINO_IPV4_ROUTES 4096
#define TOFINO_IPV6_ROUTES 1024

#include "switch.p4"

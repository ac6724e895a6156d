// Where add-ons join the pipeline. A program defines the hooks that it uses, each as statements, and
// then includes switch.p4. docs/writing-an-addon.md walks through one.
#pragma once

#include "addon.p4"

// Lists `each(type, name)` for every header that travels behind the shim. Each becomes `addon_hdr.name`.
#ifndef ADDON_HEADERS
#define ADDON_HEADERS(each)
#endif

// Lists the headers that are the payload of an IPv4 packet, in a protocol of the add-on's own. The base does
// not guard these, so any host can send one.
#ifndef ADDON_PAYLOADS
#define ADDON_PAYLOADS(each)
#endif

// Declares the fields that pass from one ingress hook to the next. Each becomes `addon_meta.name`.
#ifndef ADDON_METADATA
#define ADDON_METADATA
#endif

// Extracts add-on headers from `packet`, by `shim.kind`.
#ifndef PARSE_ADDON_HEADERS
#define PARSE_ADDON_HEADERS
#endif

// Extracts the add-on's payload headers from `packet`, by the fields of `hdr.ipv4`.
#ifndef PARSE_ADDON_PAYLOADS
#define PARSE_ADDON_PAYLOADS
#endif

// The ingress hooks run for every packet and message, whatever its fate so far, so that one access to
// a register can serve both. They see `hdr`, `meta`, `addon_hdr` and `addon_meta`.

#ifndef BEFORE_LOOKUP  // The ingress port is known.
#define BEFORE_LOOKUP
#endif

#ifndef AFTER_LOOKUP  // `meta.group` is known, and may be changed.
#define AFTER_LOOKUP
#endif

#ifndef BEFORE_REWRITE  // `meta.egress_port` and `meta.neighbor` are known, and may be changed.
#define BEFORE_REWRITE
#endif

#ifndef AFTER_REWRITE  // The fate is final, unless this hook changes it.
#define AFTER_REWRITE
#endif

// This hook runs after the packet has left its queue. It sees `hdr.ethernet`, `hdr.shim`, `addon_hdr` and
// `egress`.
#ifndef ON_EGRESS
#define ON_EGRESS
#endif

// If an add-on defines SHORTENED_KIND, a frame that leaves with this `hdr.shim.kind` is cut to the length of
// the shortest Ethernet frame. That turns a copy of a packet into a small message. Tofino 1 cannot do it.

#define DECLARE_HEADER(type, name) type name;
struct addon_headers_t { ADDON_HEADERS(DECLARE_HEADER) ADDON_PAYLOADS(DECLARE_HEADER) }
struct addon_metadata_t { ADDON_METADATA }

#define REMOVE_HEADER(type, name) addon_hdr.name.setInvalid();
control RemoveAddonHeaders(inout headers_t hdr, inout addon_headers_t addon_hdr) {
    apply {
        hdr.shim.setInvalid();
        hdr.access.setInvalid();
        ADDON_HEADERS(REMOVE_HEADER)
    }
}

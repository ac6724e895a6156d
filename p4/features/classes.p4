// The key of a table that picks packets by their interface and their headers, as policy rules and filters do.
// A plain port has the interface 0, so an entry names either a port or an interface.
#pragma once

#define PACKET_KEY(header_, protocol_) \
    meta.ingress_port: ternary @name("port"); \
    state.interface: ternary @name("interface"); \
    state.is_in_vrf: ternary @name("in_vrf"); \
    header_.src: ternary @name("source"); \
    header_.dst: ternary @name("destination"); \
    header_.protocol_: ternary @name("protocol"); \
    state.has_ports: ternary @name("has_ports"); \
    meta.l4_ports[31:16]: range @name("source_port"); \
    meta.l4_ports[15:0]: range @name("destination_port");

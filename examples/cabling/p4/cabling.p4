// Answers a neighbour's probe with the number of the port that it came in by.
#pragma once

#include "addon.p4"

const bit<16> KIND_CABLING = 0x0200;

header cabling_h {
    bit<16> far_port;  // This is 0 in a request, since no front port has that number.
}

parser ParseCabling(packet_in packet, in bit<16> kind, out cabling_h probe) {
    state start {
        transition select(kind) {
            KIND_CABLING: present;
            default: accept;
        }
    }

    state present {
        packet.extract(probe);
        transition accept;
    }
}

control Cabling(inout metadata_t meta, inout cabling_h probe) {
    apply {
        // The base sends the controller's own request out of the port that the controller named.
        if (probe.isValid() && meta.role != role_t.CPU) {
            if (probe.far_port == 0) {
                probe.far_port = (bit<16>) meta.ingress_port;
                meta.egress_port = meta.ingress_port;
                meta.fate = fate_t.RELAY;
            } else {
                meta.fate = fate_t.CONTROLLER;
            }
        }
    }
}

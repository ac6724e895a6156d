// Measures each fabric link's round trip between the two data planes, leaving the controllers' own
// delays out. It is also the smallest whole add-on: a header, a register and a controller.
#pragma once

#include "addon.p4"

const bit<16> KIND_ECHO = 0x0100;
const bit<8>  REGISTER_ECHO = 1;

header echo_h {
    bit<16> is_reply;
    bit<32> time;      // when the request left, or in the report to the controller how long it took
    bit<32> answered;  // how many requests the far end had answered on this link before
}

parser ParseEcho(packet_in packet, in bit<16> kind, out echo_h echo) {
    state start {
        transition select(kind) {
            KIND_ECHO: present;
            default: accept;
        }
    }

    state present {
        packet.extract(echo);
        transition accept;
    }
}

control Echo(inout headers_t hdr, inout metadata_t meta, inout echo_h echo) {
    Cells(REGISTER_ECHO, 1024) answered;
    Carry() read_clock;
    Carry() widen;

    apply {
        bit<32> now;
        bit<32> port;
        read_clock.apply(now, meta.now);
        widen.apply(port, 23w0 ++ meta.ingress_port);

        access_t count = NO_ACCESS;
        if (echo.isValid()) {
            if (meta.role == role_t.CPU) {
                echo.time = now;
            } else if (echo.is_reply == 0) {
                count = { operation_t.ADD, port[15:0], 1, 0, 0 };
                echo.is_reply = 1;
                meta.egress_port = meta.ingress_port;
                meta.fate = fate_t.RELAY;
            } else {
                echo.time = now - echo.time;
                meta.fate = fate_t.CONTROLLER;
            }
        }
        answered.apply(hdr, count);
        if (echo.isValid() && count.operation == operation_t.ADD) { echo.answered = count.found; }
    }
}

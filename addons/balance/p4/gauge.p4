// Measures the load on each of a switch's links, which is Algorithm 1 of the thesis.
//
// One register word for each link adds up the bytes that the link is given. The controller's timer message, a
// tick, takes them out and puts back those that the link cannot have sent yet. What it puts back is a virtual
// queue, which stands in for a real queue that lies outside the switch.
#pragma once

#include "headers.p4"
#include "words.p4"

// Counts how many whole eighths of `full` are below `value`, up to 7, by three steps of long division. The
// result is multiplied by `unit`.
control Eighths(in bit<32> value, in bit<32> full, out bit<32> eighths)(bit<32> unit) {
    bit<32> step;
    bit<32> rest;

    @hidden action halve() { step = full >> 1; }
    @hidden action begin() { rest = step - value; step = step >> 1; eighths = 0; }
    @hidden action above_half() { rest = rest + step; step = step >> 1; eighths = 4 * unit; }
    @hidden action below_half() { rest = rest - step; step = step >> 1; }
    @hidden action above_quarter() { rest = rest + step; eighths = eighths | 2 * unit; }
    @hidden action below_quarter() { rest = rest - step; }

    apply {
        halve();
        begin();
        if (rest[31:31] == 1) { above_half(); } else { below_half(); }
        if (rest[31:31] == 1) { above_quarter(); } else { below_quarter(); }
        if (rest[31:31] == 1) { eighths = eighths | unit; }
    }
}

control GaugeLinks(in metadata_t meta, inout gauge_h gauge, inout path_probe_h probe, in bit<32> length) {
    Words(512)       loads;
    Words(512)       strains;
    Eighths(0x10000) of_link;
    Eighths(1)       of_queue;
    Carry()          widen;

    bit<32> bytes;

    @hidden action find_backlog() { bytes = gauge.load |-| gauge.capacity; }
    @hidden action find_room_left() { bytes = gauge.room |-| bytes; }
    @hidden action find_queued() { bytes = gauge.room - bytes; }

    apply {
        bit<32> strain = 0;
        touch_t on_loads = touch_t.NONE;
        touch_t on_strains = touch_t.NONE;
        if (gauge.isValid()) {
            if (meta.again) {
                bit<32> queue_strain;
                find_backlog();
                find_room_left();
                find_queued();
                of_link.apply(gauge.load, gauge.capacity, strain);
                of_queue.apply(bytes, gauge.room, queue_strain);
                strain = strain | queue_strain;
            } else {
                bytes = 0;
            }
        } else {
            bytes = length;
        }

        bit<32> port;
        widen.apply(port, 23w0 ++ meta.egress_port);
        if (gauge.isValid()) {
            port = gauge.port;
            if (meta.again) {
                on_loads = touch_t.ADD;
                on_strains = touch_t.PUT;
            } else {
                on_loads = touch_t.SWAP;
            }
        } else if (probe.isValid()) {
            on_strains = touch_t.READ;
        } else if (meta.fate == fate_t.FORWARD) {
            on_loads = touch_t.ADD;
        }
        loads.apply(port[15:0], on_loads, bytes, gauge.load);
        strains.apply(port[15:0], on_strains, strain, probe.strains);
    }
}

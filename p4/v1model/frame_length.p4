// Checks a frame's length, which only v1model knows in ingress.
#pragma once

#include "headers.p4"

// Finds the packets whose IP length disagrees with their frame's. Linux drops a packet that is cut short and
// trims bytes that follow one, so the kernel must get both. Padding to the minimum frame size may stay.
control CheckFrameLength(in headers_t hdr, in bit<32> length, out bool is_bad) {
    const bit<32> ETHERNET_BYTES = 14;
    const bit<32> PADDED_BYTES = 64;

    apply {
        bit<32> claimed;
        if (hdr.ipv4.isValid()) {
            claimed = (bit<32>) hdr.ipv4.total_length + ETHERNET_BYTES;
        } else {
            claimed = (bit<32>) hdr.ipv6.payload_length + (ETHERNET_BYTES + 40);
        }
        is_bad = false;
        // A frame with add-on headers was checked where it entered the fabric.
        if (claimed != length && !hdr.shim.isValid()) {
            is_bad = claimed > length || length > PADDED_BYTES || claimed < ETHERNET_BYTES + 20;
        }
    }
}

// The tables by which the bridge makes the switch follow the router's kernel. Each either tunes the
// pipeline as Linux is tuned, or hands a packet to the kernel. docs/linux.md lists the causes.
//
// On a plain router only the own sources and the redirects have entries.
#pragma once

#include "headers.p4"
#include "metadata.p4"

const bit<32> LINUX_ENTRIES = 512;

// How the kernel treats one family on one port.
struct linux_port_t {
    bit<16> mtu;          // the largest packet that the interface receives
    bit<1>  reassembles;  // connection tracking puts fragments together before it forwards them
    // What the multipath hash covers besides the addresses.
    bit<32> hashed_ports;
    bit<8>  hashed_protocol;
    bit<8>  hashed_next_header;
}

control LookUpLinuxPort(in headers_t hdr, in metadata_t meta, inout linux_port_t settings) {
    @name(".linux_hash_ports")
    action hash_ports(bit<16> mtu, bit<1> reassembles) {
        settings = { mtu, reassembles, meta.l4_ports, hdr.ipv4.protocol, hdr.ipv6.next_header };
    }

    @name(".linux_hash_addresses")
    action hash_addresses(bit<16> mtu, bit<1> reassembles) {
        settings = { mtu, reassembles, 0, 0, 0 };
    }

    @name(".linux_hash_flow_label")
    action hash_flow_label(bit<16> mtu, bit<1> reassembles) {
        settings = { mtu, reassembles, (bit<32>) hdr.ipv6.flow_label, 0, 0 };
    }

    @name(".linux_port")
    table linux_port {
        key = {
            meta.ingress_port: exact @name("port");
            hdr.ether_type.value: exact @name("ether_type");
        }
        actions = { hash_ports; hash_addresses; hash_flow_label; }
        const default_action = hash_ports(0xffff, 0);
        size = LINUX_ENTRIES;
    }

    apply { linux_port.apply(); }
}

// The exceptions that are known as a packet arrives, for IPv4.
control FindExceptionV4(in ipv4_h ipv4, inout metadata_t meta, inout fate_t verdict) {
    @name(".linux_except_v4")
    action except() {
        meta.is_excepted = true;
        verdict = fate_t.EXCEPTION;
    }

    @name(".linux_exception_v4")
    table exception {
        key = {
            meta.ingress_port: ternary @name("port");
            ipv4.src: ternary @name("source");
            ipv4.dst: ternary @name("destination");
        }
        actions = { except; @defaultonly NoAction; }
        const default_action = NoAction;
        size = LINUX_ENTRIES;
    }

    @name(".linux_martian")
    action martian() { verdict = fate_t.MARTIAN; }

    // Linux refuses a packet that claims to come from one of its own IPv4 addresses.
    @name(".linux_own_source")
    table own_source {
        key = { ipv4.src: exact @name("source"); }
        actions = { martian; @defaultonly NoAction; }
        const default_action = NoAction;
        size = 8 * LINUX_ENTRIES;
    }

    apply {
        if (exception.apply().miss) { own_source.apply(); }
    }
}

// The same for IPv6.
control FindExceptionV6(in ipv6_h ipv6, inout metadata_t meta, inout fate_t verdict) {
    @name(".linux_except_v6")
    action except() {
        meta.is_excepted = true;
        verdict = fate_t.EXCEPTION;
    }

    @name(".linux_exception_v6")
    table exception {
        key = {
            meta.ingress_port: ternary @name("port");
            ipv6.src: ternary @name("source");
            ipv6.dst: ternary @name("destination");
        }
        actions = { except; @defaultonly NoAction; }
        const default_action = NoAction;
        size = LINUX_ENTRIES;
    }

    apply { exception.apply(); }
}

// What is known only once the packet has a port to leave by.
control FindEgressException(in headers_t hdr, in metadata_t meta, inout bit<1> is_excepted,
                            inout bit<1> is_redirected) {
    @name(".linux_except_egress")
    action except() { is_excepted = 1; }

    @name(".linux_exception_egress")
    table exception {
        key = {
            meta.egress_port: ternary @name("egress_port");
            meta.ingress_port: ternary @name("port");
            hdr.ether_type.value: ternary @name("ether_type");
        }
        actions = { except; @defaultonly NoAction; }
        const default_action = NoAction;
        size = LINUX_ENTRIES;
    }

    @name(".linux_redirect")
    action redirect() { is_redirected = 1; }

    // A sender on the link that its packet returns to is told of the shorter way.
    @name(".linux_redirect_v4")
    table redirect_v4 {
        key = {
            meta.egress_port: exact @name("port");
            hdr.ipv4.src: lpm @name("source");
        }
        actions = { redirect; @defaultonly NoAction; }
        const default_action = NoAction;
        size = LINUX_ENTRIES;
    }

    @name(".linux_redirect_v6")
    table redirect_v6 {
        key = {
            meta.egress_port: exact @name("port");
            hdr.ipv6.src: lpm @name("source");
        }
        actions = { redirect; @defaultonly NoAction; }
        const default_action = NoAction;
        size = LINUX_ENTRIES;
    }

    apply {
        exception.apply();
        if (meta.egress_port == meta.ingress_port) {
            if (hdr.ipv4.isValid()) { redirect_v4.apply(); } else { redirect_v6.apply(); }
        }
    }
}

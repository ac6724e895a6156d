// The tables by which the bridge makes the switch follow the router's kernel. Each either tunes the
// pipeline as Linux is tuned, or hands a packet to the kernel. docs/linux.md lists the causes.
//
// On a plain router, only the table of its own source addresses and the redirect tables have entries.
#pragma once

#include "headers.p4"
#include "metadata.p4"

const bit<32> LINUX_ENTRIES = 512;

control LookUpLinuxPort(in headers_t hdr, inout metadata_t meta) {
    @name(".linux_hash_ports")
    action hash_ports(bit<16> mtu, bit<1> reassembles) {
        meta.linux_port = { mtu, reassembles, meta.l4_ports, hdr.ipv4.protocol, hdr.ipv6.next_header };
    }

    @name(".linux_hash_addresses")
    action hash_addresses(bit<16> mtu, bit<1> reassembles) {
        meta.linux_port.mtu = mtu;
        meta.linux_port.reassembles = reassembles;
    }

    @name(".linux_hash_flow_label")
    action hash_flow_label(bit<16> mtu, bit<1> reassembles) {
        meta.linux_port.mtu = mtu;
        meta.linux_port.reassembles = reassembles;
        meta.linux_port.hashed_ports[19:0] = hdr.ipv6.flow_label;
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

// Finds the packets that the switch could route, but that Linux would treat in another way.
control ScreenAsLinux(in headers_t hdr, in metadata_t meta, inout fate_t verdict) {
    const bit<8> HOP_BY_HOP = 0;
    const bit<8> ROUTING = 43;
    const bit<8> FRAGMENT = 44;
    const bit<8> DESTINATION_OPTIONS = 60;

    @name(".linux_except")
    action except() { verdict = fate_t.EXCEPTION; }

    @name(".linux_exception_v4")
    table exception_v4 {
        key = {
            meta.ingress_port: ternary @name("port");
            hdr.ipv4.src: ternary @name("source");
            hdr.ipv4.dst: ternary @name("destination");
        }
        actions = { except; @defaultonly NoAction; }
        const default_action = NoAction;
        size = LINUX_ENTRIES;
    }

    @name(".linux_exception_v6")
    table exception_v6 {
        key = {
            meta.ingress_port: ternary @name("port");
            hdr.ipv6.src: ternary @name("source");
            hdr.ipv6.dst: ternary @name("destination");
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
        key = { hdr.ipv4.src: exact @name("source"); }
        actions = { martian; @defaultonly NoAction; }
        const default_action = NoAction;
        size = 8 * LINUX_ENTRIES;
    }

    apply {
        if (hdr.ipv4.isValid()) {
            if (hdr.ipv4.src[31:24] == 0 || hdr.ipv4.src[31:24] == 127 || hdr.ipv4.src[31:29] == 7
                    || hdr.ipv4.dst[31:24] == 0) {
                verdict = fate_t.MARTIAN;
            } else if (hdr.ipv4.ihl != 5) {
                verdict = fate_t.OPTIONS;
            } else if (meta.linux_port.reassembles == 1 && hdr.ipv4.fragment != 0) {
                verdict = fate_t.FRAGMENT;
            } else if (exception_v4.apply().miss) {
                own_source.apply();
            }
        } else if (hdr.ipv6.src[127:112] == 0 || hdr.ipv6.src[127:120] == 0xff) {
            verdict = fate_t.MARTIAN;
        } else if (hdr.ipv6.next_header == HOP_BY_HOP) {
            verdict = fate_t.OPTIONS;
        } else if (meta.linux_port.reassembles == 1
                && (hdr.ipv6.next_header == FRAGMENT || hdr.ipv6.next_header == ROUTING
                    || hdr.ipv6.next_header == DESTINATION_OPTIONS)) {
            // A fragment header can follow a routing header or destination options.
            verdict = fate_t.FRAGMENT;
        } else {
            exception_v6.apply();
        }
    }
}

// Finds the exceptions that depend on the egress port, and so are known only after routing.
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

    // If a packet leaves by the link of its own sender, the kernel must get it, to send an ICMP redirect.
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

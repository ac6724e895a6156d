// Promise routing, and the DSDV that it extends. docs/promise.md describes the protocol.
//
//   probe ─► peer ─► destination ─► store ─► decision ─► (next pass) store ─► copies
//                         └─ miss ─► controller
//   packet ─► the base's routes ─► group ─► installed, or store ─► elected_link or promised_link
//
// In the variants where the controller decides, it leaves `destination` empty and fills `installed`.
#pragma once

#include "decision.p4"
#include "store.p4"

// In the base's route tables, a destination's group has these top bits, followed by the destination's slot.
const bit<6> PROMISE_GROUPS = 0x3c;

control Promise(inout headers_t hdr, inout metadata_t meta, inout ticket_h ticket, inout probe_h probe) {
    Store()  store;
    Decide() decide;

    use_t   use = use_t.NONE;
    bit<16> slot = 0;
    bit<1>  keeps_promise = 0;
    bit<1>  is_probe = 0;
    bit<1>  is_trusted = 0;
    bool    committed;
    route_t elected;
    route_t promised;

    @name(".promise_from_link")
    action from_link(link_t link) {
        hdr.shim = { ETHERTYPE_SHIM, KIND_PROMISE };
        ticket = { step_t.DECIDE, link, 0, 0, 0, { 0, 0, 0 }, { 0, 0, 0 }, probe_kind_t.ANNOUNCE, 0 };
        is_trusted = 1;
    }

    // This table has an entry for each fabric port whose far end answers.
    @name(".promise_peer")
    table peer {
        key = { meta.ingress_port: exact @name("port"); }
        actions = { from_link; @defaultonly NoAction; }
        const default_action = NoAction;
        size = 256;
    }

    @name(".promise_in_slot")
    action in_slot(bit<16> index, bit<1> promising) {
        use = use_t.TRANSACT;
        slot = index;
        keeps_promise = promising;
    }

    @name(".promise_destination")
    table destination {
        key = {
            probe.prefix: exact @name("prefix");
            probe.prefix_length[7:0]: exact @name("length");
        }
        actions = { in_slot; @defaultonly NoAction; }
        const default_action = NoAction;
        size = DESTINATIONS;
    }

    @name(".promise_via")
    action via(port_t port, mac_t mac) {
        meta.egress_port = port;
        meta.neighbor_mac = mac;
        meta.is_resolved = true;
        meta.fate = fate_t.FORWARD;
    }

    @name(".promise_installed")
    table installed {
        key = { meta.group: exact @name("group"); }
        actions = { via; @defaultonly NoAction; }
        const default_action = NoAction;
        size = DESTINATIONS;
    }

    // The packet is dropped, because the kernel's copy of the route is older than the switch's and could make
    // a loop.
    @name(".promise_give_up")
    action give_up() { meta.fate = fate_t.BLACKHOLE; }

    // These two tables have the same entries. When a link's entries are removed, all destinations that used
    // it fall back to their promises.
    @name(".promise_elected_link")
    table elected_link {
        key = { elected.link: exact @name("link"); }
        actions = { via; @defaultonly NoAction; }
        const default_action = NoAction;
        size = 256;
    }

    @name(".promise_promised_link")
    table promised_link {
        key = { promised.link: exact @name("link"); }
        actions = { via; @defaultonly give_up; }
        const default_action = give_up;
        size = 256;
    }

    @hidden
    action send_copies() {
        meta.copies = ticket.to ++ ticket.to_link;
        meta.fate = fate_t.COPY;
    }

    apply {
        if (probe.isValid() && hdr.ipv4.dst == ALL_PROMISE_ROUTERS) {
            is_probe = 1;
            if (ticket.isValid()) {
                hdr.ethernet.dst = ALL_PROMISE_MACS;
                hdr.ethernet.src = ANY_PROMISE_MAC;
                is_trusted = 1;
            } else {
                peer.apply();
            }
            if (is_trusted == 1 && ticket.step != step_t.SEND) { destination.apply(); }
        } else if (meta.group[15:10] == PROMISE_GROUPS) {
            use = use_t.READ;
            slot = meta.group & 0x03ff;
        }

        store.apply(hdr, use, slot, ticket, committed, elected, promised);

        if (use == use_t.READ) {
            if (meta.fate == fate_t.NO_PATH) {
                if (installed.apply().miss) {
                    if (elected_link.apply().miss) { promised_link.apply(); }
                }
            }
        } else if (committed) {
            probe.kind = ticket.says;
            if (ticket.says == probe_kind_t.ANNOUNCE) {
                probe.sequence = ticket.elected.sequence;
                probe.length = ticket.elected.length;
            }
            send_copies();
        } else if (use == use_t.TRANSACT) {
            decide.apply(probe, ticket, meta, elected, promised, keeps_promise);
        } else if (is_probe == 1) {
            if (is_trusted == 0) {
                meta.fate = fate_t.UNTRUSTED;
            } else if (ticket.step == step_t.SEND) {
                send_copies();
            } else if (meta.role == role_t.FRONT && !meta.again) {
                meta.fate = fate_t.CONTROLLER;
            } else {
                meta.fate = fate_t.ADDON;
            }
        }
    }
}

// Removes the ticket from the copies that leave the switch, since on a link a probe is a plain IP packet.
control ShedTicket(inout shim_h shim, inout ticket_h ticket, in egress_t egress) {
    apply {
        if (ticket.isValid() && egress.copy != 0) {
            shim.setInvalid();
            ticket.setInvalid();
        }
    }
}

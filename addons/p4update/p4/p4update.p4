// P4Update pins flows to paths, and each switch verifies its own change. docs/p4update.md describes it.
//
//   host's packet ─► flow_v4, flow_v6 ─► policer ─┐
//   pinned packet ────────────────────────────────┴─► rule ─► link, or else FRR's route
//   message ─► peer ─► indication ─► parked, ledger ─► verify.p4
//
// Only a packet that comes from a host's port is pinned, and a packet loses its tag when it falls back to
// FRR's route. Such a packet is therefore never pinned again.
#pragma once

#include "ledger.p4"
#include "verify.p4"

control P4Update(inout headers_t hdr, inout metadata_t meta, inout pin_h pin, inout update_h update,
                 inout update_state_t outcome) {
    Park()         park;
    Ledger()       ledger;
    Propose()      propose;
    Weigh()        weigh;
    Evaluate()     evaluate;
    Clean()        clean;
    Policer(FLOWS) policer;

    business_t   business = business_t.NONE;
    bool         is_message = false;
    bool         is_entering = false;
    bit<1>       is_excess = 0;
    bit<16>      flow = 0;
    bit<32>      flow_size = 0;
    bit<16>      parent = 0;
    indication_t indication = { 0, 0, 0, 0, 0, 0, 0 };

    @name(".p4update_enter")
    action enter(bit<16> id) {
        flow = id;
        is_entering = true;
        business = business_t.READ;
    }

    @name(".p4update_report")
    action report() {
        outcome.is_new_flow = true;
    }

    @name(".p4update_flow_v4")
    table flow_v4 {
        key = {
            meta.ingress_port: exact @name("port");
            hdr.ipv4.src: exact @name("source");
            hdr.ipv4.dst: exact @name("destination");
        }
        actions = { enter; report; NoAction; }
        default_action = NoAction;
        size = 2 * FLOWS;
    }

    @name(".p4update_flow_v6")
    table flow_v6 {
        key = {
            meta.ingress_port: exact @name("port");
            hdr.ipv6.src: exact @name("source");
            hdr.ipv6.dst: exact @name("destination");
        }
        actions = { enter; report; NoAction; }
        default_action = NoAction;
        size = 2 * FLOWS;
    }

    @name(".p4update_from_link")
    action from_link(bit<8> link) {
        update.link = link;
    }

    @name(".p4update_from_stranger")
    action from_stranger() {
        update.link = 0;
    }

    @name(".p4update_peer")
    table peer {
        key = { meta.ingress_port: exact @name("port"); }
        actions = { from_link; @defaultonly from_stranger; }
        const default_action = from_stranger;
        size = 256;
    }

    @name(".p4update_indicate")
    action indicate(bit<32> kbit, bit<16> version, bit<8> distance, bit<32> sender, bit<32> link,
                    bit<16> account, bit<32> headroom, bit<1> may_move, bit<16> child) {
        indication = { version, distance, sender, link, headroom, may_move, child };
        flow_size = kbit;
        parent = account;
        flow = update.flow;
        is_message = true;
    }

    @name(".p4update_indication")
    table indications {
        key = { update.flow: exact @name("flow"); }
        actions = { indicate; @defaultonly NoAction; }
        const default_action = NoAction;
        size = FLOWS;
    }

    bit<32> rule = 0;

    @name(".p4update_via")
    action via(port_t port, mac_t mac) {
        meta.egress_port = port;
        meta.neighbor_mac = mac;
        meta.is_resolved = true;
        meta.fate = fate_t.FORWARD;
        hdr.shim = { ETHERTYPE_SHIM, KIND_PINNED };
        pin = { flow };
    }

    @name(".p4update_fall_back")
    action fall_back() {
        hdr.shim.setInvalid();
        pin.setInvalid();
        is_excess = 0;
    }

    // This table has an entry for each link whose far end answers.
    @name(".p4update_link")
    table link {
        key = { rule[7:0]: exact @name("link"); }
        actions = { via; @defaultonly fall_back; }
        const default_action = fall_back;
        size = 256;
    }

    apply {
        if (update.isValid()) {
            indications.apply();
            if (meta.role == role_t.FRONT && !meta.again) { peer.apply(); }
            if (is_message) {
                if (update.errand == errand_t.COMMIT || update.errand == errand_t.REMOVE) {
                    business = business_t.WRITE;
                } else {
                    business = business_t.READ;
                }
            }
        } else if (pin.isValid()) {
            if (pin.flow < (bit<16>) FLOWS) {
                flow = pin.flow;
                business = business_t.READ;
            }
        } else if (meta.role == role_t.FRONT && meta.fabric == 0) {
            if (hdr.ipv4.isValid()) {
                flow_v4.apply();
            } else if (hdr.ipv6.isValid()) {
                flow_v6.apply();
            }
            if (is_entering) { policer.apply(flow, is_excess); }
        }

        bit<32> parked_sender;
        bit<32> parked_label;
        bit<32> gain = 0;
        bit<32> freed;
        bool    has_room;
        bool    is_written;
        park.apply(hdr, update, parked_sender, parked_label);
        if (is_message && update.errand == errand_t.EVALUATE) {
            propose.apply(update, parked_label, indication.parent, gain);
        }
        ledger.apply(hdr, business, flow, flow_size, parent, update, rule, freed, has_room, is_written);
        if (is_message) { weigh.apply(update, indication.parent, rule, gain); }

        if (!is_message) {
            if (business == business_t.READ) {
                if (meta.fate == fate_t.FORWARD || meta.fate == fate_t.NO_ROUTE || meta.fate == fate_t.NO_PATH) {
                    link.apply();
                    if (is_excess == 1) { meta.fate = fate_t.ADDON; }
                }
            }
        } else if (business == business_t.WRITE) {
            if (is_written) {
                if (update.errand == errand_t.COMMIT) {
                    update.errand = errand_t.NOTIFY;
                } else {
                    update.errand = errand_t.CLEAN;
                }
                outcome.fate = fate_t.COPY;
            } else if (update.errand == errand_t.REMOVE) {
                update.errand = errand_t.CLEAN;
                outcome.fate = fate_t.AGAIN;
            } else if (!has_room && freed == update.freed) {
                update.errand = errand_t.BLOCKED;
                outcome.fate = fate_t.CONTROLLER;
            } else {
                // Another message came between the passes.
                update.errand = errand_t.EVALUATE;
                outcome.fate = fate_t.AGAIN;
            }
        } else if (update.errand == errand_t.NOTIFY) {
            update.errand = errand_t.EVALUATE;
            outcome.fate = fate_t.AGAIN;
        } else if (update.errand == errand_t.EVALUATE) {
            evaluate.apply(update, indication, parked_sender, rule, gain, freed, outcome.fate);
        } else if (update.errand == errand_t.CLEAN) {
            clean.apply(update, indication, rule, gain, outcome.fate);
        } else if (update.errand == errand_t.OFFER && rule[7:0] != 0) {
            update.errand = errand_t.NOTIFY;
            update.version = indication.version;
            update.distance = indication.distance;
            update.label = rule & LABEL_BITS;
            update.next = rule;
            update.audience = indication.child;
            outcome.fate = fate_t.COPY;
        }
    }
}

// Applies the outcome of P4Update. It is a control of its own so that, on Tofino, ordinary packets need not
// wait for the stages that only messages use.
control SendUpdate(inout headers_t hdr, inout metadata_t meta, in update_h update, in update_state_t outcome) {
    apply {
        if (outcome.fate != fate_t.FORWARD) {
            meta.fate = outcome.fate;
            meta.copies = update.audience;
        } else if (outcome.is_new_flow && meta.fate == fate_t.FORWARD) {
            hdr.shim = { ETHERTYPE_SHIM, KIND_FLOW_REPORT };
            meta.copies = ONE_FRONT_PORT ++ meta.egress_port;
            meta.priority = 0;
            meta.fate = fate_t.COPY;
        }
    }
}

control ShedReport(inout shim_h shim, in egress_t egress) {
    apply {
        if (shim.isValid() && shim.kind == KIND_FLOW_REPORT && egress.copy != 0) { shim.setInvalid(); }
    }
}

// Decides what a probe does to a destination's routes. This is Algorithms 3.1 to 3.6 of Felício's thesis, as
// one table. ../src/decision.rs makes the same decisions in the controller.
//
// No loop can form, because a node's route never gets an older sequence number, nor more hops with the same
// number. The node only ever forwards to a neighbour that has announced a better route.
#pragma once

#include "headers.p4"

// Tofino cannot compare two fields, so a comparison is two keys: the signs of a - b and of b - a.
#define LESS 1, _
#define SAME 0, 0
#define MORE 0, 1
#define ANY  _, _
// These match the lengths at which one more hop would reach INFINITY.
#define TOO_LONG     0x7e &&& 0x7e
#define FAR_TOO_LONG 0x80 &&& 0x80

// A decision that changes the routes sets the fate AGAIN, and the next pass commits it.
control Decide(inout probe_h probe, inout ticket_h ticket, inout metadata_t meta, in route_t elected,
               in route_t promised, in bit<1> keeps_promise) {
    bit<8>  length;
    bit<16> elected_behind;
    bit<16> elected_ahead;
    bit<8>  elected_shorter;
    bit<8>  elected_longer;
    link_t  not_elected_link;
    bit<16> promised_behind;
    bit<16> promised_ahead;
    bit<8>  promised_shorter;
    bit<8>  promised_longer;
    link_t  not_promised_link;

    @hidden action add_hop() {
        length = probe.length + 1;
    }

    action commit(in link_t to_link, in probe_kind_t says, in bit<8> to) {
        ticket.step = step_t.COMMIT;
        ticket.says = says;
        ticket.to = to;
        ticket.to_link = to_link;
        meta.fate = fate_t.AGAIN;
    }

    // Having no promise is stored as an infinitely long promise that is as old as the elected route.
    @hidden action elect() {
        ticket.elected = { probe.sequence, length, ticket.link };
        ticket.promised = { probe.sequence, INFINITY, 0 };
        commit(ticket.link, probe_kind_t.ANNOUNCE, ALL_BUT);
    }

    // A promise that is as good as the elected route stays safe to use, so it is kept.
    @hidden action renew() {
        ticket.elected = { probe.sequence, length, ticket.link };
        ticket.promised = promised;
        commit(ticket.link, probe_kind_t.ANNOUNCE, ALL_BUT);
    }

    @hidden action change_promise() {
        ticket.elected = elected;
        ticket.promised = { probe.sequence, length, ticket.link };
        commit(0, probe_kind_t.ANNOUNCE, ONLY);
    }

    @hidden action elect_promise() {
        ticket.elected = promised;
        ticket.promised = { promised.sequence, INFINITY, 0 };
        commit(promised.link, probe_kind_t.ANNOUNCE, ALL_BUT);
    }

    @hidden action lose_route() {
        ticket.elected = { elected.sequence, elected.length, 0 };
        ticket.promised = promised;
        commit(ticket.link, probe_kind_t.RETRACT, ALL_BUT);
    }

    @hidden action lose_promise() {
        ticket.elected = elected;
        ticket.promised = { elected.sequence, INFINITY, 0 };
        commit(elected.link, probe_kind_t.REQUEST, ONLY);
    }

    @hidden action request() {
        ticket.step = step_t.SEND;
        probe.kind = probe_kind_t.REQUEST;
        meta.copies = ONLY ++ elected.link;
        meta.fate = fate_t.COPY;
    }

    // The origin has restarted, and must learn how far its sequence number had come.
    @hidden action correct() {
        ticket.step = step_t.SEND;
        probe.kind = probe_kind_t.REQUEST;
        probe.sequence = elected.sequence;
        meta.copies = ONLY ++ ticket.link;
        meta.fate = fate_t.COPY;
    }

    @hidden action discard() {
        meta.fate = fate_t.ADDON;
    }

    @hidden
    table decision {
        key = {
            probe.kind: ternary;
            probe.length: ternary;
            keeps_promise: ternary;

            elected.length: ternary;
            elected.link: ternary;
            not_elected_link: ternary;
            elected_behind[15:15]: ternary;
            elected_ahead[15:15]: ternary;
            elected_shorter[7:7]: ternary;
            elected_longer[7:7]: ternary;

            promised.link: ternary;
            not_promised_link: ternary;
            promised_behind[15:15]: ternary;
            promised_ahead[15:15]: ternary;
            promised_shorter[7:7]: ternary;
            promised_longer[7:7]: ternary;
        }
        actions = {
            elect; renew; change_promise; elect_promise; lose_route; lose_promise; request; correct;
            discard;
        }
        const default_action = discard;

        // The first row that matches decides. A 0 in a column means:
        //   o  the probe is straight from its origin    p  the variant is DSDV
        //   n  no route was ever elected                b  it is broken, or there is no promise
        //   f  the probe is from its link
        // `seq` and `len` compare the probe's route with that one.
        const entries = {
            //                            the elected route     the promise
            // kind                 o  p  n  b  f  seq   len    b  f  seq   len
            (_,          TOO_LONG,     _, _, _, _, ANY,  ANY,   _, _, ANY,  ANY):  discard();
            (_,          FAR_TOO_LONG, _, _, _, _, ANY,  ANY,   _, _, ANY,  ANY):  discard();
            (probe_kind_t.ANNOUNCE, _, _, 0, _, _, ANY,  ANY,   _, _, ANY,  ANY):  elect();
            (probe_kind_t.ANNOUNCE, 0, _, _, _, _, LESS, ANY,   _, _, ANY,  ANY):  correct();
            (_,                     _, _, _, _, _, LESS, ANY,   _, _, ANY,  ANY):  discard();
            (probe_kind_t.ANNOUNCE, _, _, _, _, _, SAME, MORE,  _, _, ANY,  ANY):  discard();
            (probe_kind_t.ANNOUNCE, _, _, _, 0, _, ANY,  ANY,   _, _, ANY,  ANY):  elect();
            (_,                     _, _, _, 0, _, ANY,  ANY,   _, _, ANY,  ANY):  discard();

            (probe_kind_t.ANNOUNCE, _, 0, _, _, _, MORE, ANY,   _, _, ANY,  ANY):  elect();
            (probe_kind_t.ANNOUNCE, _, _, _, _, _, ANY,  ANY,   _, _, LESS, ANY):  discard();
            (probe_kind_t.ANNOUNCE, _, _, _, _, _, ANY,  LESS,  _, _, ANY,  ANY):  elect();
            (probe_kind_t.ANNOUNCE, _, 0, _, _, _, ANY,  ANY,   _, _, ANY,  ANY):  discard();

            // Figure 3.6.
            (probe_kind_t.ANNOUNCE, _, _, _, _, 0, SAME, ANY,   _, _, ANY,  ANY):  discard();
            (probe_kind_t.ANNOUNCE, _, _, _, _, 0, ANY,  ANY,   _, _, SAME, MORE): elect_promise();
            (probe_kind_t.ANNOUNCE, _, _, _, _, 0, ANY,  ANY,   _, _, SAME, SAME): renew();
            (probe_kind_t.ANNOUNCE, _, _, _, _, 0, ANY,  ANY,   _, _, ANY,  ANY):  elect();

            // Figures 3.7 and 3.8.
            (probe_kind_t.ANNOUNCE, _, _, _, _, _, ANY,  ANY,   _, _, MORE, ANY):  change_promise();
            (probe_kind_t.ANNOUNCE, _, _, _, _, _, ANY,  SAME,  _, _, ANY,  ANY):  change_promise();
            (probe_kind_t.ANNOUNCE, _, _, _, _, _, ANY,  ANY,   _, _, ANY,  LESS): change_promise();

            // These rows handle failures, which the thesis does not cover.
            (probe_kind_t.RETRACT,  _, _, _, _, 0, ANY,  ANY,   0, _, ANY,  ANY):  lose_route();
            (probe_kind_t.RETRACT,  _, _, _, _, 0, ANY,  ANY,   _, _, ANY,  ANY):  elect_promise();
            (probe_kind_t.RETRACT,  _, _, _, _, _, ANY,  ANY,   _, 0, LESS, ANY):  discard();
            (probe_kind_t.RETRACT,  _, _, _, _, _, ANY,  ANY,   _, 0, ANY,  ANY):  lose_promise();
            (probe_kind_t.RETRACT,  _, _, _, _, _, ANY,  ANY,   _, _, ANY,  ANY):  request();
            (probe_kind_t.REQUEST,  _, _, _, _, 0, ANY,  ANY,   _, _, ANY,  ANY):  discard();
            (probe_kind_t.REQUEST,  _, _, _, _, _, ANY,  ANY,   _, _, ANY,  ANY):  request();
        }
    }

    apply {
        add_hop();
        elected_behind = probe.sequence - elected.sequence;
        elected_ahead = elected.sequence - probe.sequence;
        elected_shorter = length - elected.length;
        elected_longer = elected.length - length;
        not_elected_link = ticket.link ^ elected.link;
        promised_behind = probe.sequence - promised.sequence;
        promised_ahead = promised.sequence - probe.sequence;
        promised_shorter = length - promised.length;
        promised_longer = promised.length - length;
        not_promised_link = ticket.link ^ promised.link;
        decision.apply();
    }
}

#undef LESS
#undef SAME
#undef MORE
#undef ANY
#undef TOO_LONG
#undef FAR_TOO_LONG

// Stores each destination's two routes. A decision reads both and then writes both, which takes two passes. A
// version number makes that atomic: if another probe has written in between, the second pass only reads, and
// the decision is made again.
#pragma once

#include "headers.p4"

const bit<32> DESTINATIONS = 1024;

const bit<8> REGISTER_VERSION = 2;
const bit<8> REGISTER_ELECTED = 3;
const bit<8> REGISTER_PROMISED = 4;

enum bit<2> use_t { NONE = 0, READ = 1, TRANSACT = 2 }

route_t to_route(in bit<32> cell) {
    return { cell[31:16], cell[15:8], cell[7:0] };
}

// Commits a decision, or else reads. If `committed` is false, `elected` and `promised` are the slot's present
// routes, and the ticket of a transaction gets their version.
control Store(inout headers_t hdr, in use_t use, in bit<16> slot, inout ticket_h ticket,
              out bool committed, out route_t elected, out route_t promised) {
    Cells(REGISTER_VERSION, DESTINATIONS) versions;
    Cells(REGISTER_ELECTED, DESTINATIONS) elections;
    Cells(REGISTER_PROMISED, DESTINATIONS) promises;
    Join() join_elected;
    Join() join_promised;

    apply {
        access_t version = { operation_t.NONE, slot, 0, 0, 0 };
        if (use == use_t.TRANSACT) {
            if (ticket.step == step_t.COMMIT) {
                version.operation = operation_t.COMPARE_SWAP;
                version.expected = ticket.version;
                version.operand = ticket.version + 1;
            } else {
                version.operation = operation_t.ADD;
            }
        }
        versions.apply(hdr, version);

        access_t election = { operation_t.NONE, slot, 0, 0, 0 };
        access_t promise = { operation_t.NONE, slot, 0, 0, 0 };
        committed = false;
        if (use == use_t.TRANSACT && ticket.step == step_t.COMMIT && version.found == ticket.version) {
            committed = true;
            election.operation = operation_t.SWAP;
            promise.operation = operation_t.SWAP;
            join_elected.apply(election.operand, ticket.elected.sequence, ticket.elected.length,
                               ticket.elected.link);
            join_promised.apply(promise.operand, ticket.promised.sequence, ticket.promised.length,
                                ticket.promised.link);
        } else if (use != use_t.NONE) {
            election.operation = operation_t.ADD;
            promise.operation = operation_t.ADD;
        }
        elections.apply(hdr, election);
        promises.apply(hdr, promise);

        if (use == use_t.TRANSACT) { ticket.version = version.found; }
        elected = to_route(election.found);
        promised = to_route(promise.found);
    }
}

// What salvage sends besides a packet itself: its clone, its query, and the reply to a query.
#pragma once

#include "headers.p4"

// Makes a packet's copies, drops duplicates, and answers queries. Apply it after the rewrite, so that all
// copies are rewritten. Only the edge sets `is_cloning`, so a clone is never cloned again.
control SendClone(inout headers_t hdr, inout metadata_t meta, inout route_h route, inout tag_h tag,
                  in salvage_state_t state) {
    // A path's multicast group makes a packet and its clone. These bits select its two other groups.
    const bit<16> PACKET_AND_QUERY = 0x0040;
    const bit<16> PACKET_CLONE_AND_QUERY = 0x0080;

    @name(".salvage_send_back")
    action send_back(bit<16> kind, bit<32> label, bit<32> near, bit<32> far) {
        hdr.shim.kind = kind;
        tag.label = label;
        route = { near, far };
        meta.fate = fate_t.AGAIN;
    }

    // An acknowledgement returns by the path, and a complaint by the detour.
    @name(".salvage_reply")
    table reply {
        key = {
            tag.label: exact @name("label");
            state.has_losses: exact @name("has_losses");
        }
        actions = { send_back; @defaultonly NoAction; }
        const default_action = NoAction;
        size = 2 * WATCHED_PATHS;
    }

    apply {
        if (state.answers_query) {
            reply.apply();
        } else if (state.is_duplicate || (state.has_twin && !route.isValid())) {
            meta.fate = fate_t.ADDON;
        } else if (state.has_twin && hdr.shim.kind == KIND_DETOUR && meta.fate != fate_t.FORWARD) {
            // The kernel would forward this clone without its tag, or send an ICMP error about a path that
            // the sender's packets do not take.
            meta.fate = fate_t.ADDON;
        } else if (!route.isValid()) {
            tag.setInvalid();
        } else if (meta.fate == fate_t.FORWARD && (state.is_cloning || state.sends_query)) {
            meta.priority = 0;
            meta.fate = fate_t.COPY;
            if (!state.is_cloning) {
                meta.copies = meta.copies | PACKET_AND_QUERY;
            } else {
                hdr.shim.kind = KIND_TWINNED;
                if (state.sends_query) { meta.copies = meta.copies | PACKET_CLONE_AND_QUERY; }
            }
        }
    }
}

// Turns a packet's copies into its clone and its query. Apply it in egress, before AdvanceRoute.
control DivertClone(inout headers_t hdr, inout route_h route, in tag_h tag, in egress_t egress) {
    @name(".salvage_detour")
    action detour(mac_t source, mac_t destination, bit<32> near, bit<32> far) {
        hdr.ethernet.src = source;
        hdr.ethernet.dst = destination;
        hdr.shim = { ETHERTYPE_SHIM, KIND_DETOUR };
        route = { near, far };
    }

    @name(".salvage_divert")
    table divert {
        key = {
            tag.label: exact @name("label");
            egress.port: exact @name("port");
            egress.copy: exact @name("copy");
        }
        actions = { detour; @defaultonly NoAction; }
        const default_action = NoAction;
        size = WATCHED_PATHS;
    }

    apply {
        if (hdr.shim.isValid() && tag.isValid() && egress.copy != 0) {
            if (hdr.shim.kind == KIND_TWINNED) { divert.apply(); }
            if (hdr.shim.kind != KIND_DETOUR && egress.copy != 1) {
                hdr.shim.kind = KIND_QUERY;
                hdr.ether_type.value = ETHERTYPE_NONE;
            }
        }
    }
}

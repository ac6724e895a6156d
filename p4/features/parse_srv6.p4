// The parser's states for SRv6. They are part of ParseFeatureFrame.

    // An earlier pass has checked these headers, and found that they end here.
    state outer_ipv6 {
        packet.extract(more.outer.ether_type);
        packet.extract(more.outer.ipv6);
        transition select(more.outer.ipv6.next_header) {
            PROTOCOL_IPV4: inner_ipv4;
            PROTOCOL_IPV6: inner_ipv6;
            default: outer_srh;
        }
    }

    state outer_srh {
        packet.extract(more.outer.srh);
        transition select(more.outer.srh.last_entry) {
            0: outer_sids_1;
            1: outer_sids_2;
            2: outer_sids_3;
            default: outer_sids_4;
        }
    }

    state outer_sids_1 {
        packet.extract(more.outer.sids[0]);
        transition outer_payload;
    }

    state outer_sids_2 {
        packet.extract(more.outer.sids[0]);
        packet.extract(more.outer.sids[1]);
        transition outer_payload;
    }

    state outer_sids_3 {
        packet.extract(more.outer.sids[0]);
        packet.extract(more.outer.sids[1]);
        packet.extract(more.outer.sids[2]);
        transition outer_payload;
    }

    state outer_sids_4 {
        packet.extract(more.outer.sids[0]);
        packet.extract(more.outer.sids[1]);
        packet.extract(more.outer.sids[2]);
        packet.extract(more.outer.sids[3]);
        transition outer_payload;
    }

    state outer_payload {
        transition select(more.outer.srh.next_header) {
            PROTOCOL_IPV4: inner_ipv4;
            default: inner_ipv6;
        }
    }

    // The list has the last segment first, so the next one comes after all that are later.
    state srh {
        packet.extract(more.srh);
        transition select(more.srh.segments_left) {
            1: sids_left_1;
            2: sids_left_2;
            3: sids_left_3;
            4: sids_left_4;
            default: accept;
        }
    }

    state sids_left_1 {
        packet.extract(more.next_sid);
        transition accept;
    }

    state sids_left_2 {
        packet.extract(more.later_sids[0]);
        packet.extract(more.next_sid);
        transition accept;
    }

    state sids_left_3 {
        packet.extract(more.later_sids[0]);
        packet.extract(more.later_sids[1]);
        packet.extract(more.next_sid);
        transition accept;
    }

    state sids_left_4 {
        packet.extract(more.later_sids[0]);
        packet.extract(more.later_sids[1]);
        packet.extract(more.later_sids[2]);
        packet.extract(more.next_sid);
        transition accept;
    }

// The parser's states for a stack of up to four labels. They are part of ParseFeatureFrame.

    state popped_label {
        packet.extract(more.outer.ether_type);
        packet.extract(more.outer.popped);
        transition top_label;
    }

    state first_label {
        packet.extract(more.outer.ether_type);
        transition top_label;
    }

    state top_label {
        packet.extract(more.outer.label);
        transition select(more.outer.label.is_bottom) {
            1: label_payload;
            default: second_label;
        }
    }

    state second_label {
        packet.extract(more.lower_labels[0]);
        transition select(more.lower_labels[0].is_bottom) {
            1: above_one_label;
            default: third_label;
        }
    }

    state third_label {
        packet.extract(more.lower_labels[1]);
        transition select(more.lower_labels[1].is_bottom) {
            1: above_two_labels;
            default: fourth_label;
        }
    }

    state fourth_label {
        packet.extract(more.lower_labels[2]);
        transition select(more.lower_labels[2].is_bottom) {
            1: above_three_labels;
            default: accept;
        }
    }

    state above_one_label {
        state.label_bytes = 4;
        transition label_payload;
    }

    state above_two_labels {
        state.label_bytes = 8;
        transition label_payload;
    }

    state above_three_labels {
        state.label_bytes = 12;
        transition label_payload;
    }

    // A label does not say what it carries. Like Linux, this goes by the IP version.
    state label_payload {
        transition select(packet.lookahead<bit<4>>()) {
            4: inner_ipv4;
            6: inner_ipv6;
            default: accept;
        }
    }

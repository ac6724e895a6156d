//! What each trial measures, in the order of its results.

use sim::experiment::Metric;

pub(super) const METRICS: &[Metric] = &[
    Metric {
        name: "single_flow_ms",
        title: "Milliseconds to move one flow to a long path",
    },
    Metric {
        name: "multi_flow_ms",
        title: "Milliseconds to move a flow from every switch",
    },
    Metric {
        name: "back_to_back_ms",
        title: "Milliseconds for an update that follows another at once",
    },
    Metric {
        name: "preparation_us",
        title: "Microseconds to work out many flows' changes",
    },
    Metric {
        name: "violations",
        title: "Loops, black holes and overfull links",
    },
    Metric {
        name: "whole_preparation_us",
        title: "Microseconds from a request to its messages",
    },
    Metric {
        name: "unsized_preparation_us",
        title: "The same for flows with no sizes",
    },
    Metric {
        name: "indications",
        title: "Indications that the controller sends for one flow",
    },
];

//! A v1model engine for the BMv2 JSON that p4c writes.

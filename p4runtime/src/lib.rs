//! P4Runtime: protocol types, P4Info by name, and a client.

//! Reads FRR's state over its vty sockets.

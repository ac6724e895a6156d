//! The compiled P4 programs, built into the executable.

//! Test steps, traces and checks on a running lab.

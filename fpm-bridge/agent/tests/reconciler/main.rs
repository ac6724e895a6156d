//! The reconciler against a model of a switch: on real recordings, on chosen cases, and at random.

mod addons;
mod cases;
mod decoder;
mod random;
mod recordings;
mod rig;

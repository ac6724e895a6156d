//! A lab for other tools: drawings, and containerlab.
//!
//! Names hold only what [`crate::check_name`] allows, yet each format has keywords, numbers or
//! markup among those, so no name is ever written bare.

mod containerlab;
mod drawing;
mod lab;
mod node;
mod values;

pub use containerlab::{Exported, check_image, containerlab};
pub use drawing::{dot, mermaid};
pub use lab::{LAB_FILE, lab};

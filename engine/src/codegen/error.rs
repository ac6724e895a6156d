//! The reasons for which the code generator refuses a stage.

use thiserror::Error;

use crate::limits;

/// Why a stage cannot be compiled. Its message follows the stage's name in a
/// [`LoadError`](crate::LoadError).
#[derive(Debug, Error)]
pub enum Cause {
    #[error("the engine needs a 64-bit little-endian processor")]
    UnsupportedProcessor,
    #[error("an array is empty")]
    EmptyArray,
    #[error("a field lies outside its memory")]
    OutOfBounds,
    #[error("a value can have more than {} bits", limits::FIELD_BITS)]
    ValueTooWide,
    #[error("a product has more than {} bits", limits::PRODUCT_BITS)]
    ProductTooWide,
    #[error("it needs more than {} instructions", limits::INSTRUCTIONS)]
    TooManyInstructions,
}

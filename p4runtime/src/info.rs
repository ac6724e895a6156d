//! P4Info files, in protobuf's text and binary formats.

use prost::Message;
use prost_reflect::text_format::FormatOptions;
use prost_reflect::{DescriptorPool, DynamicMessage, MessageDescriptor};

use crate::config::P4Info;

/// Why a file is not a P4Info.
#[derive(Debug, thiserror::Error)]
pub enum InfoError {
    /// The file is text, but not a P4Info.
    #[error("not a P4Info in text format: {0}")]
    Text(String),
    /// The file is binary, but not a P4Info.
    #[error("not a P4Info in binary format: {0}")]
    Binary(#[from] prost::DecodeError),
}

/// Reads a P4Info in the text or the binary format.
pub fn parse_p4info(file: &[u8]) -> Result<P4Info, InfoError> {
    // Binary P4Infos are full of small tags and lengths, which text never holds.
    let is_text = |text: &String| !text.chars().any(|c| c.is_control() && !c.is_whitespace());
    match net::text::decode(file).ok().filter(is_text) {
        Some(text) => Ok(DynamicMessage::parse_text_format(descriptor(), &text)
            .map_err(|error| InfoError::Text(error.to_string()))?
            .transcode_to()?),
        None => Ok(P4Info::decode(file)?),
    }
}

/// Writes the text format. [`Message::encode_to_vec`] writes the binary one.
pub fn print_p4info(info: &P4Info) -> String {
    let mut message = DynamicMessage::new(descriptor());
    message
        .transcode_from(info)
        .expect("the type was generated from this descriptor");
    message.to_text_format_with_options(&FormatOptions::new().pretty(true)) + "\n"
}

fn descriptor() -> MessageDescriptor {
    DescriptorPool::decode(crate::DESCRIPTORS)
        .ok()
        .and_then(|pool| pool.get_message_by_name("p4.config.v1.P4Info"))
        .expect("the build script compiled info.proto")
}

//! Protobuf for gRPC, by way of plain buffers. prost moves a byte at a time, and each such step
//! through tonic's own buffers is a function call.

use std::marker::PhantomData;

use bytes::{Buf, BufMut};
use prost::Message;
use tonic::Status;
use tonic::codec::{Codec, DecodeBuf, Decoder, EncodeBuf, Encoder};

/// A message of this size takes longer to free than a task does to start.
const LARGE_BYTES: usize = 2048;

/// Frees a large message once the runtime's other tasks have had their turn, and so while the peer
/// works on what they sent. A thousand updates are many thousands of allocations.
pub fn drop_when_idle(message: impl Send + 'static) {
    tokio::spawn(async move {
        tokio::task::yield_now().await;
        drop(message);
    });
}

pub struct Protobuf<Sent, Received>(PhantomData<fn(Sent) -> Received>);

impl<S, R> Default for Protobuf<S, R> {
    fn default() -> Self {
        Self(PhantomData)
    }
}

impl<S: Message + 'static, R: Message + Default + 'static> Codec for Protobuf<S, R> {
    type Encode = S;
    type Decode = R;
    type Encoder = Self;
    type Decoder = Self;

    fn encoder(&mut self) -> Self {
        Self::default()
    }

    fn decoder(&mut self) -> Self {
        Self::default()
    }
}

impl<S: Message + 'static, R> Encoder for Protobuf<S, R> {
    type Item = S;
    type Error = Status;

    fn encode(&mut self, message: S, buffer: &mut EncodeBuf) -> Result<(), Status> {
        let bytes = message.encode_to_vec();
        buffer.put_slice(&bytes);
        if bytes.len() >= LARGE_BYTES {
            drop_when_idle(message);
        }
        Ok(())
    }
}

impl<S, R: Message + Default> Decoder for Protobuf<S, R> {
    type Item = R;
    type Error = Status;

    fn decode(&mut self, buffer: &mut DecodeBuf) -> Result<Option<R>, Status> {
        let message = R::decode(buffer.copy_to_bytes(buffer.remaining()));
        message
            .map(Some)
            .map_err(|error| Status::internal(error.to_string()))
    }
}

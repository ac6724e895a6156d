//! The wrapper that older controllers, the P4 tutorials' among them, put around BMv2's JSON.

use bytes::Bytes;
use prost::Message;

/// The one field of PI's `p4.tmp.P4DeviceConfig` that matters.
#[derive(Message)]
struct Wrapper {
    #[prost(bytes = "bytes", tag = "3")]
    device_data: Bytes,
}

/// Takes BMv2's JSON out of a `P4DeviceConfig`. Anything else is returned as it is.
pub fn unwrap_device_config(config: Bytes) -> Bytes {
    let wrapper = Wrapper::decode(config.clone()).ok();
    let json = wrapper.map(|it| it.device_data).filter(|it| !it.is_empty());
    json.unwrap_or(config)
}

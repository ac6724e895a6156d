//! The generated modules. The release had each service's stubs beside its messages.

pub mod gnmi {
    pub use supernode_p4runtime::gnmi::{
        Encoding, Notification, Path, PathElem, SubscribeRequest, SubscribeResponse, Subscription,
        SubscriptionList, SubscriptionMode, TypedValue, Update, typed_value,
    };
    pub use supernode_p4runtime_grpc::{g_nmi_client, g_nmi_server};
}

pub mod queues {
    pub use supernode_p4runtime::queues::{
        GetLossesRequest, Losses, SetQueuesRequest, SetQueuesResponse,
    };
    pub use supernode_p4runtime_grpc::{queues_client, queues_server};
}

pub mod v1 {
    pub use supernode_p4runtime::v1::{
        Action, ActionProfileAction, ActionProfileActionSet, ActionProfileGroup,
        ActionProfileMember, CapabilitiesRequest, CapabilitiesResponse, CloneSessionEntry,
        CounterData, CounterEntry, DigestEntry, DigestList, DigestListAck, DigestListAckError,
        DirectCounterEntry, DirectMeterEntry, Entity, Error, ExternEntry, FieldMatch,
        ForwardingPipelineConfig, GetForwardingPipelineConfigRequest,
        GetForwardingPipelineConfigResponse, IdleTimeoutNotification, Index,
        MasterArbitrationUpdate, MeterConfig, MeterEntry, MulticastGroupEntry, P4Data, P4Header,
        P4StructLike, P4Varbit, PacketIn, PacketMetadata, PacketOut, PacketOutError,
        PacketReplicationEngineEntry, ReadRequest, ReadResponse, RegisterEntry, Replica, Role,
        SetForwardingPipelineConfigRequest, SetForwardingPipelineConfigResponse, StreamError,
        StreamMessageRequest, StreamMessageResponse, StreamOtherError, TableAction, TableEntry,
        Uint128, Update, ValueSetEntry, ValueSetMember, WriteRequest, WriteResponse, action,
        action_profile_action, action_profile_group, digest_entry, entity, field_match,
        forwarding_pipeline_config, get_forwarding_pipeline_config_request, p4_data,
        packet_replication_engine_entry, replica, set_forwarding_pipeline_config_request,
        stream_error, stream_message_request, stream_message_response, table_action, table_entry,
        update, write_request,
    };
    pub use supernode_p4runtime_grpc::{p4_runtime_client, p4_runtime_server};
}

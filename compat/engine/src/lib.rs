//! The `engine` crate of the first release: every name that it exported, from today's engine.

pub use supernode_engine::{
    ActionId, Call, Catalog, CloneSession, Config, Count, CounterId, DigestId, Engine, EntryId,
    Error, FieldInfo, GroupId, Id, Key, KeyInfo, LoadError, Losses, Match, MatchKind, MemberId,
    MeterConfig, MeterId, ProfileId, ProfileInfo, Program, QueueConfig, RegisterId, RegisterInfo,
    Replica, Schema, Sink, Step, TableId, TableInfo, Target, Value, ValueSetId, ValueSetInfo,
};

/// Runs p4c's packet tests, which are written in the Simple Test Framework's language.
pub mod stf {
    pub use supernode_engine::stf::{Report, ScriptError, run};
}

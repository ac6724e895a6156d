//! Every method, listed once for both sides: a server implements the traits, and [`Client`] calls them.

use super::codes::*;
use super::types::*;
use super::value::{Binary, Fields, Value, Wire, number, take};
use super::{Error, Result, Transport};

/// A client of all three services.
pub struct Client(Box<dyn Transport>);

impl Client {
    /// Makes a client that sends its calls over this transport.
    pub fn new(transport: impl Transport + 'static) -> Self {
        Self(Box::new(transport))
    }

    fn call<T: Wire, C: Codes>(&mut self, service: &str, method: &str, given: Fields) -> Result<T> {
        match self.0.call(service, method, given) {
            Ok(result) => T::decode(result)
                .ok_or_else(|| Error::Failed(format!("{method} returned something unexpected"))),
            Err(Error::Refused { code, .. }) => Err(refusal::<C>(code)),
            Err(other) => Err(other),
        }
    }
}

/// Most methods start with the id of a context, of which a v1model switch has only the one numbered 0. Their own
/// arguments then start at field 2.
macro_rules! services {
    ($(
        #[doc = $doc:literal]
        trait $trait:ident in $service:literal, from field $first:literal, by $dispatch:ident {
            $(fn $method:ident($($argument:ident: $type:ty),*) -> $result:ty, $codes:ty;)*
        }
    )*) => {$(
        #[doc = $doc]
        #[allow(missing_docs, reason = "the methods are those of BMv2's Thrift files")]
        pub trait $trait {
            $(fn $method(&mut self, $($argument: $type),*) -> Result<$result>;)*

            /// Runs a call, unless its method is none of this trait's.
            #[allow(unused_variables, unused_mut, clippy::redundant_closure_call, reason = "some methods have no arguments")]
            fn $dispatch(&mut self, service: &str, method: &str, given: &mut Fields) -> Option<Result<Option<Value>>> {
                let mut ids = $first..;
                match (service, method) {
                    $(($service, stringify!($method)) => Some((|| {
                        $(let $argument = take(given, ids.next().unwrap_or_default(), stringify!($argument))?;)*
                        self.$method($($argument),*).map(Wire::encode)
                    })()),)*
                    _ => None,
                }
            }
        }

        impl $trait for Client {
            $(fn $method(&mut self, $($argument: $type),*) -> Result<$result> {
                let mut given = number($first, [$($argument.encode()),*]);
                given.extend(($first == 2).then_some((1, Value::I32(0))));
                self.call::<$result, $codes>($service, stringify!($method), given)
            })*
        }
    )*};
}

services! {
    /// The entries of tables.
    trait Tables in "standard", from field 2, by dispatch_tables {
        fn bm_mt_get_num_entries(table: String) -> i64, TableError;
        fn bm_mt_clear_entries(table: String, resets_default: bool) -> (), TableError;
        fn bm_mt_add_entry(table: String, key: Vec<Match>, action: String, arguments: Vec<Binary>, options: EntryOptions) -> i32, TableError;
        fn bm_mt_modify_entry(table: String, entry: i32, action: String, arguments: Vec<Binary>) -> (), TableError;
        fn bm_mt_delete_entry(table: String, entry: i32) -> (), TableError;
        fn bm_mt_set_entry_ttl(table: String, entry: i32, timeout_ms: i32) -> (), TableError;
        fn bm_mt_set_default_action(table: String, action: String, arguments: Vec<Binary>) -> (), TableError;
        fn bm_mt_reset_default_entry(table: String) -> (), TableError;
        fn bm_mt_indirect_add_entry(table: String, key: Vec<Match>, member: i32, options: EntryOptions) -> i32, TableError;
        fn bm_mt_indirect_modify_entry(table: String, entry: i32, member: i32) -> (), TableError;
        fn bm_mt_indirect_delete_entry(table: String, entry: i32) -> (), TableError;
        fn bm_mt_indirect_set_entry_ttl(table: String, entry: i32, timeout_ms: i32) -> (), TableError;
        fn bm_mt_indirect_set_default_member(table: String, member: i32) -> (), TableError;
        fn bm_mt_indirect_reset_default_entry(table: String) -> (), TableError;
        fn bm_mt_indirect_ws_add_entry(table: String, key: Vec<Match>, group: i32, options: EntryOptions) -> i32, TableError;
        fn bm_mt_indirect_ws_modify_entry(table: String, entry: i32, group: i32) -> (), TableError;
        fn bm_mt_indirect_ws_set_default_group(table: String, group: i32) -> (), TableError;
        fn bm_mt_get_entries(table: String) -> Vec<Entry>, TableError;
        fn bm_mt_get_entry(table: String, entry: i32) -> Entry, TableError;
        fn bm_mt_get_entry_from_key(table: String, key: Vec<Match>, options: EntryOptions) -> Entry, TableError;
        fn bm_mt_get_default_entry(table: String) -> Target, TableError;
    }

    /// The members and groups of action profiles.
    trait Profiles in "standard", from field 2, by dispatch_profiles {
        fn bm_mt_act_prof_add_member(profile: String, action: String, arguments: Vec<Binary>) -> i32, TableError;
        fn bm_mt_act_prof_modify_member(profile: String, member: i32, action: String, arguments: Vec<Binary>) -> (), TableError;
        fn bm_mt_act_prof_delete_member(profile: String, member: i32) -> (), TableError;
        fn bm_mt_act_prof_create_group(profile: String) -> i32, TableError;
        fn bm_mt_act_prof_delete_group(profile: String, group: i32) -> (), TableError;
        fn bm_mt_act_prof_add_member_to_group(profile: String, member: i32, group: i32) -> (), TableError;
        fn bm_mt_act_prof_remove_member_from_group(profile: String, member: i32, group: i32) -> (), TableError;
        fn bm_mt_act_prof_get_members(profile: String) -> Vec<Member>, TableError;
        fn bm_mt_act_prof_get_member(profile: String, member: i32) -> Member, TableError;
        fn bm_mt_act_prof_get_groups(profile: String) -> Vec<Group>, TableError;
        fn bm_mt_act_prof_get_group(profile: String, group: i32) -> Group, TableError;
    }

    /// Counters, meters, registers, value sets and hashes.
    trait Externs in "standard", from field 2, by dispatch_externs {
        fn bm_mt_read_counter(table: String, entry: i32) -> Count, TableError;
        fn bm_mt_write_counter(table: String, entry: i32, count: Count) -> (), TableError;
        fn bm_mt_reset_counters(table: String) -> (), TableError;
        fn bm_mt_set_meter_rates(table: String, entry: i32, rates: Vec<MeterRate>) -> (), TableError;
        fn bm_mt_get_meter_rates(table: String, entry: i32) -> Vec<MeterRate>, TableError;
        fn bm_counter_read(counter: String, index: i32) -> Count, ArrayError;
        fn bm_counter_write(counter: String, index: i32, count: Count) -> (), ArrayError;
        fn bm_counter_reset_all(counter: String) -> (), ArrayError;
        fn bm_meter_array_set_rates(meter: String, rates: Vec<MeterRate>) -> (), MeterError;
        fn bm_meter_set_rates(meter: String, index: i32, rates: Vec<MeterRate>) -> (), MeterError;
        fn bm_meter_get_rates(meter: String, index: i32) -> Vec<MeterRate>, MeterError;
        fn bm_register_read(register: String, index: i32) -> i64, ArrayError;
        fn bm_register_read_all(register: String) -> Vec<i64>, ArrayError;
        fn bm_register_write(register: String, index: i32, value: i64) -> (), ArrayError;
        fn bm_register_write_range(register: String, start: i32, end: i32, value: i64) -> (), ArrayError;
        fn bm_register_reset(register: String) -> (), ArrayError;
        fn bm_parse_vset_add(set: String, value: Binary) -> (), ValueSetError;
        fn bm_parse_vset_remove(set: String, value: Binary) -> (), ValueSetError;
        fn bm_parse_vset_get(set: String) -> Vec<Binary>, ValueSetError;
        fn bm_parse_vset_clear(set: String) -> (), ValueSetError;
        fn bm_set_crc16_custom_parameters(calculation: String, crc: Crc16) -> (), HashError;
        fn bm_set_crc32_custom_parameters(calculation: String, crc: Crc32) -> (), HashError;
        fn bm_get_id_from_name(kind: i32, name: String) -> i32, LookupError;
    }

    /// Digests, which BMv2 calls learn lists.
    trait Learning in "standard", from field 2, by dispatch_learning {
        fn bm_learning_ack(list: i32, buffer: i64, samples: Vec<i32>) -> (), LearningError;
        fn bm_learning_ack_buffer(list: i32, buffer: i64) -> (), LearningError;
        fn bm_learning_set_timeout(list: i32, timeout_ms: i32) -> (), LearningError;
        fn bm_learning_set_buffer_size(list: i32, samples: i32) -> (), LearningError;
    }

    /// Multicast groups. Ports and LAGs are strings of 0 and 1, with the lowest number last.
    trait Multicast in "simple_pre_lag", from field 2, by dispatch_multicast {
        fn bm_mc_mgrp_create(group: i32) -> i32, MulticastError;
        fn bm_mc_mgrp_destroy(group: i32) -> (), MulticastError;
        fn bm_mc_node_create(instance: i32, ports: String, lags: String) -> i32, MulticastError;
        fn bm_mc_node_update(node: i32, ports: String, lags: String) -> (), MulticastError;
        fn bm_mc_node_destroy(node: i32) -> (), MulticastError;
        fn bm_mc_node_associate(group: i32, node: i32) -> (), MulticastError;
        fn bm_mc_node_dissociate(group: i32, node: i32) -> (), MulticastError;
        fn bm_mc_set_lag_membership(lag: i16, ports: String) -> (), MulticastError;
        fn bm_mc_get_entries() -> String, MulticastError;
    }

    /// Mirroring sessions, which P4Runtime calls clone sessions.
    trait Mirroring in "simple_switch", from field 1, by dispatch_mirroring {
        fn mirroring_session_add(session: i32, to: MirroringSession) -> (), MirroringError;
        fn mirroring_session_delete(session: i32) -> (), MirroringError;
        fn mirroring_session_get(session: i32) -> MirroringSession, MirroringError;
        fn mirroring_mapping_add(session: i32, port: i32) -> i32, ();
        fn mirroring_mapping_delete(session: i32) -> i32, ();
        fn mirroring_mapping_get_egress_port(session: i32) -> i32, ();
    }

    /// The program, the ports, and the switch as a whole.
    trait Management in "standard", from field 1, by dispatch_management {
        fn bm_get_config() -> String, ();
        fn bm_get_config_md5() -> Binary, ();
        fn bm_load_new_config(json: String) -> (), SwapError;
        fn bm_swap_configs() -> (), SwapError;
        fn bm_reset_state() -> (), ();
        fn bm_mgmt_get_info() -> SwitchInfo, ();
        fn bm_dev_mgr_show_ports() -> Vec<PortInfo>, PortError;
        fn bm_dev_mgr_add_port(interface: String, port: i32, capture: Option<String>) -> (), PortError;
        fn bm_dev_mgr_remove_port(port: i32) -> (), PortError;
    }

    /// The egress queues and the clock. A rate is in packets a second.
    trait Queues in "simple_switch", from field 1, by dispatch_queues {
        fn set_all_egress_queue_depths(depth: i32) -> i32, ();
        fn set_egress_queue_depth(port: i32, depth: i32) -> i32, ();
        fn set_egress_priority_queue_depth(port: i32, priority: i32, depth: i32) -> i32, ();
        fn set_all_egress_queue_rates(rate: i64) -> i32, ();
        fn set_egress_queue_rate(port: i32, rate: i64) -> i32, ();
        fn set_egress_priority_queue_rate(port: i32, priority: i32, rate: i64) -> i32, ();
        fn get_time_elapsed_us() -> i64, ();
        fn get_time_since_epoch_us() -> i64, ();
    }
}

//! A router's short forms as `save` writes them back, with the generated addresses filled in.

use serde_json::{Map, Value, json};

use super::Role;
use crate::plan::{End, NodeId};
use crate::resolve::Draft;

impl Draft<'_> {
    pub(super) fn keep_for_save(&mut self, node: NodeId) {
        let spec = self.spec(node);
        let mut keys =
            json!({ "vrfs": {}, "vlans": {}, "policy": spec.policy, "filter": spec.filter });
        for (name, vrf) in &spec.vrfs {
            keys["vrfs"][name.as_str()] = json!(vrf.clone().unwrap_or_default());
        }
        for (id, vlan) in &spec.vlans {
            keys["vlans"][id.to_string()] = json!(vlan.clone().unwrap_or_default());
        }
        let (mut ends, name) = (json!({}), |end: End| self.plan.interface(end).name());
        for end in self.plan.ends(node) {
            let spec = &self.port(end).spec;
            let mut own = json!({ "vrf": spec.vrf, "vrrp": spec.vrrp, "rpf": spec.rpf });
            let addresses = json!(self.plan.interface(end).addresses);
            match self.port(end).role {
                Role::Physical => {
                    (own["vlan"], own["trunk"]) = (json!(spec.vlan), json!(spec.trunk));
                    (own["qos"], own["police"]) = (json!(spec.qos), json!(spec.police));
                    ends[name(end)] = own;
                }
                Role::Subinterface { parent, vlan } => {
                    own["address"] = addresses;
                    ends[name(parent)]["subinterfaces"][vlan.to_string()] = own;
                }
                Role::Svi(vlan) => {
                    own["address"] = addresses;
                    keys["vlans"][vlan.to_string()]["svi"] = own;
                }
            }
        }
        let origin = &mut self.plan.nodes[node].origin;
        origin.keys.extend(fields(keys));
        origin.ends = fields(ends);
    }
}

/// The fields of an object that are not empty. Deeper down `{}` has a meaning, so there only nulls go.
fn fields(mut object: Value) -> Map<String, Value> {
    remove_nulls(&mut object);
    let mut fields = object
        .as_object_mut()
        .map(std::mem::take)
        .unwrap_or_default();
    fields.retain(|_, value| *value != json!({}) && *value != json!([]));
    fields
}

fn remove_nulls(value: &mut Value) {
    match value {
        Value::Object(fields) => {
            fields.retain(|_, it| !it.is_null());
            fields.values_mut().for_each(remove_nulls);
        }
        Value::Array(items) => items.iter_mut().for_each(remove_nulls),
        _ => {}
    }
}

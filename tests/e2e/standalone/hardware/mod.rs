//! The bridge before stand-ins for Tofino's two P4Runtime servers.

mod builds;
mod labs;
mod stand_in;

use testkit::{Need, Test, test};

use crate::support::LAB;
use stand_in::Profile;

pub fn tests() -> Vec<Test> {
    let mut tests = vec![
        test(
            "hardware::wrong_settings_are_named",
            &[],
            builds::wrong_settings_are_named,
        ),
        test(
            "hardware::stratum::taps_follow_gnmi_and_stay",
            &[Need::Root],
            builds::taps_follow_gnmi_and_stay,
        ),
        test(
            "hardware::bf_switchd::refuses_a_standard_bridge",
            LAB,
            labs::bf_switchd_refuses_a_standard_bridge,
        ),
        test(
            "hardware::stratum::misreads_a_standard_bridge",
            LAB,
            labs::stratum_misreads_a_standard_bridge,
        ),
    ];
    let with_nft = [LAB, &[Need::Program("nft")]].concat();
    for profile in Profile::ALL {
        let mut add = |name: &str, needs: &[Need], body: fn(Profile)| {
            let name = format!("hardware::{}::{name}", profile.name());
            tests.push(test(name, needs, move || body(profile)));
        };
        add("takes_a_tofino_build", &[Need::Root], builds::is_loaded);
        add("routes_and_restarts", LAB, labs::routes_and_restarts);
        add("features_and_a_restart", &with_nft, labs::features);
        add("a_mapping_and_a_full_table", LAB, labs::mapping);
    }
    tests
}

//! `supernode trace`

use addon_lab::Registry;
use addon_lab::cli::{Failure, Outcome, classify, open_lab, output, verdict};
use labfile::Family;
use scenario::{Flow, Protocol};

/// Follow a packet through the switches' real tables
#[derive(clap::Args)]
pub struct Args {
    /// The lab's name
    lab: String,
    /// The node that sends
    src: String,
    /// A node or an address
    dst: String,
    /// Use IPv6 where both ends have IPv4 too
    #[arg(short = '6', long)]
    ipv6: bool,
    /// udp or tcp
    #[arg(long, default_value = "udp")]
    protocol: Protocol,
    /// The source port, which with the rest picks among equal paths
    #[arg(long, value_name = "PORT", default_value_t = Flow::SOURCE_PORT)]
    sport: u16,
    /// The destination port
    #[arg(long, value_name = "PORT", default_value_t = Flow::DESTINATION_PORT)]
    dport: u16,
    /// Print JSON
    #[arg(long)]
    json: bool,
}

impl Args {
    pub fn run(self, registry: &Registry) -> Outcome {
        let lab = open_lab(&self.lab, registry)?;
        let from = lab.find_node(&self.src).map_err(classify)?.id();
        let flows = lab
            .plan()
            .find_flows(from, &self.dst, self.ipv6.then_some(Family::V6));
        let [source, destination] = flows.map_err(Failure::usage)?[0];
        let flow = Flow {
            source,
            destination,
            protocol: self.protocol,
            source_port: self.sport,
            destination_port: self.dport,
        };
        let trace = scenario::trace(&lab, from, flow)?;
        if self.json {
            output::json(&trace)?;
        } else {
            output::text(&format!("{trace}\n"))?;
        }
        verdict(trace.delivered)
    }
}

//! The kernel's protocol counters.

use std::collections::HashMap;
use std::{fs, io};

/// A namespace's protocol counters, by the names that `nstat` gives them.
pub struct ProtocolCounters(HashMap<String, u64>);

impl ProtocolCounters {
    /// Reads those of the calling thread's namespace.
    pub fn read() -> io::Result<Self> {
        Self::of_files(&["snmp", "netstat"])
    }

    /// How many packets the calling thread's namespace has forwarded, in both families.
    pub fn forwarded() -> io::Result<u64> {
        Ok(Self::of_files(&["snmp"])?.sum(&["IpForwDatagrams", "Ip6OutForwDatagrams"]))
    }

    /// Adds up the counters with these names. One that the kernel lacks counts as 0.
    pub fn sum(&self, names: &[&str]) -> u64 {
        names.iter().filter_map(|name| self.0.get(*name)).sum()
    }

    fn of_files(tables: &[&str]) -> io::Result<Self> {
        let read = |name: &&str| fs::read_to_string(format!("/proc/thread-self/net/{name}"));
        let tables: String = tables.iter().map(read).collect::<io::Result<_>>()?;
        let mut all = HashMap::new();
        let mut note = |name, value: &str| all.extend(value.trim().parse().map(|it| (name, it)));
        // A line of names stands above each line of values, and both start with the protocol.
        for [names, values] in tables.lines().collect::<Vec<_>>().as_chunks().0 {
            let (protocol, names) = names.split_once(": ").unwrap_or_default();
            for (name, value) in names.split(' ').zip(values.split(' ').skip(1)) {
                note(format!("{protocol}{name}"), value);
            }
        }
        // A kernel without IPv6 has no such file.
        let list = read(&"snmp6").unwrap_or_default();
        for (name, value) in list
            .lines()
            .filter_map(|it| it.split_once(char::is_whitespace))
        {
            note(name.into(), value);
        }
        Ok(Self(all))
    }
}

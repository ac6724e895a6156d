//! Runs the readers against what real daemons answered, less some bulky fields such as timers.
//! Every link costs 10, and r1, r3 and r4 share a broadcast network. Area 1 is r1–r5–r4.
//!
//! ```text
//!              x1 (AS 65001)
//!         eth4/  \
//!    x2 ── r1 ─── r2        r1 and r2: iBGP, IS-IS
//!     eth5/│  eth1 │
//!    eth3/ │eth2   │
//!      r5  ├───── r3
//!        \ │
//!          r4
//! ```

mod backups;
mod daemon;
mod isis;
mod repairs;
mod state;
mod vty;

const VERSIONS: [&str; 3] = ["8.4", "10.3", "10.7"];

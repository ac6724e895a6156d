//! Reduces a prefix's paths to the few facts that decide its backup.

use std::cmp::Reverse;
use std::net::IpAddr;

/// Several candidates are kept, since some may turn out to share the best path's interface.
const MOST_CANDIDATES: usize = 4;

/// Where a path leads.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Egress {
    pub next_hop: IpAddr,
    /// The peer's address tells on which link a link-local next hop is.
    pub peer: IpAddr,
    /// Whether the path was learned over iBGP.
    pub internal: bool,
}

/// One valid path to a prefix.
#[derive(Clone, Debug)]
pub struct Path {
    pub egress: Egress,
    pub best: bool,
    pub weight: u32,
    pub local_preference: u32,
    pub as_path: String,
    /// The ORIGIN attribute is 0 for IGP, 1 for EGP and 2 for incomplete.
    pub origin: u8,
    pub med: u32,
}

/// All prefixes of one class have the same backup, and even the Internet's table has few classes.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Class {
    pub best: Egress,
    /// The paths that may back up the best one, in order of preference.
    pub candidates: Vec<Egress>,
}

impl Path {
    /// The steps of BGP's decision on which all routers of an AS agree. The lower rank wins.
    fn rank(&self) -> (Reverse<u32>, usize, u8, u32) {
        let length = self.as_path.split_whitespace().count();
        (
            Reverse(self.local_preference),
            length,
            self.origin,
            self.med,
        )
    }

    fn may_back_up(&self, best: &Self, local_as: u32) -> bool {
        if self.egress.internal {
            // Until BGP converges the rest of the AS still believes in the failed path, and would
            // hand the packet back unless the other is just as good.
            !best.egress.internal && self.rank() <= best.rank()
        } else {
            // With `allowas-in`, a peer's path may lead through this AS.
            let mut numbers = self
                .as_path
                .split(|c: char| !c.is_ascii_digit() && c != '.');
            !numbers.any(|number| as_number(number) == Some(local_as))
        }
    }
}

/// Finds the class of a prefix with these paths. It returns `None` if no path is best.
pub fn classify(mut paths: Vec<Path>, local_as: u32) -> Option<Class> {
    let best = paths.swap_remove(paths.iter().position(|path| path.best)?);
    paths.retain(|path| path.may_back_up(&best, local_as));
    paths.sort_by_key(|path| {
        (
            Reverse(path.weight),
            path.rank(),
            path.egress.internal,
            path.egress,
        )
    });
    let candidates = paths
        .iter()
        .take(MOST_CANDIDATES)
        .map(|path| path.egress)
        .collect();
    Some(Class {
        best: best.egress,
        candidates,
    })
}

/// Reads an AS number in the plain or the dotted notation.
pub fn as_number(text: &str) -> Option<u32> {
    match text.split_once('.') {
        None => text.parse().ok(),
        Some((high, low)) => {
            Some(u32::from(high.parse::<u16>().ok()?) << 16 | u32::from(low.parse::<u16>().ok()?))
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const LOCAL_AS: u32 = 65536;

    fn path(peer: u8, internal: bool, as_path: &str) -> Path {
        let address = IpAddr::from([192, 0, 2, peer]);
        Path {
            egress: Egress {
                next_hop: address,
                peer: address,
                internal,
            },
            best: peer == 1,
            weight: 0,
            local_preference: 100,
            as_path: as_path.into(),
            origin: 0,
            med: 0,
        }
    }

    fn candidates(paths: &[Path]) -> Vec<usize> {
        let class = classify(paths.into(), LOCAL_AS).unwrap();
        let position = |egress| paths.iter().position(|path| path.egress == egress).unwrap();
        class.candidates.into_iter().map(position).collect()
    }

    #[test]
    fn candidates_follow_bgps_preference() {
        let preferred = Path {
            local_preference: 150,
            ..path(5, false, "5 6 7 8")
        };
        let best = Path {
            weight: 1,
            ..path(1, false, "1")
        };
        let paths = [
            path(2, false, "2 9"),
            path(3, true, "3"),
            path(4, false, "4"),
            preferred,
            best,
        ];
        assert_eq!(candidates(&paths), [3, 2, 1, 0]);
    }

    #[test]
    fn paths_that_would_come_back_are_left_out() {
        let paths = [
            path(1, false, "1"),
            path(2, true, "2 9"),
            Path {
                med: 5,
                ..path(3, true, "1")
            },
            path(4, false, "4 65536 1"),
            path(5, false, "5 {1.0,7}"),
            path(6, false, "6 655360 1"),
        ];
        assert_eq!(candidates(&paths), [5]);
        assert_eq!(
            candidates(&[path(1, true, "1"), path(2, true, "2")]),
            [0; 0]
        );
    }
}

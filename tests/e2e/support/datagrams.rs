//! Numbered datagrams from h1 to h2 of a real lab.

use std::collections::HashSet;
use std::net::UdpSocket;
use std::thread;
use std::time::{Duration, Instant};

use labfile::Family;
use nix::sys::socket::{setsockopt, sockopt};

use super::Lab;

/// What to send.
#[derive(Clone, Copy)]
pub struct Traffic {
    pub count: u32,
    /// After so many, the next come from a new port.
    pub flow_length: u32,
    pub bytes: usize,
    pub per_second: u32,
}

#[derive(Debug)]
pub struct Losses {
    pub lost: usize,
    pub duplicates: usize,
}

impl Traffic {
    /// `meanwhile` is called with each datagram's number, just before it is sent.
    pub fn send(self, lab: &Lab, mut meanwhile: impl FnMut(u32) + Send) -> Losses {
        let h2 = lab.find_node("h2").unwrap().plan().address(Family::V4);
        let receiver = lab.inside("h2", || UdpSocket::bind((h2.unwrap(), 0)).unwrap());
        setsockopt(&receiver, sockopt::RcvBufForce, &(64 << 20)).unwrap();
        let to = receiver.local_addr().unwrap();
        lab.inside("h1", || {
            let (began, mut payload, mut socket) = (Instant::now(), vec![0; self.bytes], None);
            for number in 0..self.count {
                let due = began + Duration::from_secs(number.into()) / self.per_second;
                thread::sleep(due.saturating_duration_since(Instant::now()));
                meanwhile(number);
                socket.take_if(|_| number % self.flow_length == 0);
                let socket = socket.get_or_insert_with(|| UdpSocket::bind("0.0.0.0:0").unwrap());
                payload[..4].copy_from_slice(&number.to_be_bytes());
                socket.send_to(&payload, to).unwrap();
            }
        });
        receiver
            .set_read_timeout(Some(Duration::from_millis(300)))
            .unwrap();
        let mut number = [0; 4];
        let arrivals: Vec<_> =
            std::iter::from_fn(|| receiver.recv(&mut number).ok().map(|_| number)).collect();
        let distinct = HashSet::<_>::from_iter(&arrivals).len();
        Losses {
            lost: self.count as usize - distinct,
            duplicates: arrivals.len() - distinct,
        }
    }
}

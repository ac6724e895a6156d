//! Decides, without I/O, which frames one direction of a link loses, and when the others arrive.

use std::collections::VecDeque;
use std::time::{Duration, Instant};

use labfile::Shaping;
use rand::rngs::StdRng;
use rand::{Rng, SeedableRng};

/// A rate limit queues this much traffic, or [`MIN_QUEUE_BYTES`] if that is more.
const QUEUE_TIME: Duration = Duration::from_millis(50);
/// This is room for 64 full frames, as in a switch's queue.
const MIN_QUEUE_BYTES: usize = 64 * 1514;
/// This bounds the memory that a flood over a long delay can take.
const MAX_BYTES_IN_FLIGHT: usize = 64 << 20;

pub struct Line {
    shaping: Shaping,
    random: StdRng,
    /// When the last accepted frame will have been sent at the line's rate.
    free_at: Option<Instant>,
    in_flight: VecDeque<InFlight>,
    bytes_in_flight: usize,
}

struct InFlight {
    /// When the frame's last bit leaves.
    sent: Instant,
    arrival: Instant,
    bytes: Vec<u8>,
}

fn time_for(bytes: usize, rate: Option<u64>) -> Duration {
    rate.map_or(Duration::ZERO, |rate| {
        Duration::from_secs_f64(bytes as f64 * 8.0 / rate as f64)
    })
}

impl Line {
    pub fn new(shaping: Shaping, seed: u64) -> Self {
        Self {
            shaping,
            random: StdRng::seed_from_u64(seed),
            free_at: None,
            in_flight: VecDeque::new(),
            bytes_in_flight: 0,
        }
    }

    /// No frame that is under way arrives later than it would on the new line, since it would hold up all after it.
    pub fn reshape(&mut self, now: Instant, shaping: Shaping) {
        self.shaping = shaping;
        let mut free_at = now;
        for frame in &mut self.in_flight {
            if frame.sent > now {
                frame.sent = frame
                    .sent
                    .min(free_at + time_for(frame.bytes.len(), shaping.rate));
                free_at = frame.sent;
            }
            frame.arrival = frame
                .arrival
                .min(frame.sent + shaping.delay + shaping.jitter);
        }
        self.free_at = Some(free_at);
    }

    /// Loses the frames that are under way, as a cable does that is pulled.
    pub fn clear(&mut self) {
        (self.in_flight, self.bytes_in_flight, self.free_at) = Default::default();
    }

    pub fn send(&mut self, now: Instant, frame: &[u8]) {
        let Some(sent) = self.serialize(now, frame.len()) else {
            return;
        };
        let delay = self.shaping.draw_delay(|| self.random.random());
        let Some(delay) =
            delay.filter(|_| self.bytes_in_flight + frame.len() <= MAX_BYTES_IN_FLIGHT)
        else {
            return;
        };
        self.bytes_in_flight += frame.len();
        self.in_flight.push_back(InFlight {
            sent,
            arrival: sent + delay,
            bytes: frame.to_vec(),
        });
    }

    /// Only the oldest frame can arrive, so jitter never reorders: a wire does not either.
    pub fn next_arrival(&self) -> Option<Instant> {
        self.in_flight.front().map(|frame| frame.arrival)
    }

    pub fn receive(&mut self, now: Instant) -> Option<Vec<u8>> {
        let frame = self.in_flight.pop_front_if(|frame| frame.arrival <= now)?;
        self.bytes_in_flight -= frame.bytes.len();
        Some(frame.bytes)
    }

    /// When the frame's last bit leaves, or `None` if the queue is full.
    fn serialize(&mut self, now: Instant, bytes: usize) -> Option<Instant> {
        let rate = self.shaping.rate;
        let start = self.free_at.map_or(now, |free_at| free_at.max(now));
        if start - now > QUEUE_TIME.max(time_for(MIN_QUEUE_BYTES, rate)) {
            return None;
        }
        self.free_at = Some(start + time_for(bytes, rate));
        self.free_at
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const MS: Duration = Duration::from_millis(1);

    /// Sends numbered frames of 1,250 bytes, `gap` apart. Returns the numbers and times of arrival.
    fn carry(shaping: Shaping, seed: u64, count: u32, gap: Duration) -> Vec<(u32, Duration)> {
        let (mut line, start) = (Line::new(shaping, seed), Instant::now());
        for number in 0..count {
            let mut frame = number.to_be_bytes().to_vec();
            frame.resize(1250, 0);
            line.send(start + gap * number, &frame);
        }
        let (mut now, mut arrivals) = (start, Vec::new());
        while let Some(next) = line.next_arrival() {
            now = now.max(next);
            let frame = line.receive(now).unwrap();
            arrivals.push((
                u32::from_be_bytes(frame[..4].try_into().unwrap()),
                now - start,
            ));
        }
        arrivals
    }

    #[test]
    fn a_frame_is_held_for_the_delay() {
        let (mut line, start) = (
            Line::new(
                Shaping {
                    delay: 10 * MS,
                    ..Shaping::default()
                },
                0,
            ),
            Instant::now(),
        );
        line.send(start, b"frame");
        assert_eq!(line.receive(start + 9 * MS), None);
        assert_eq!(
            line.receive(start + 10 * MS).as_deref(),
            Some(&b"frame"[..])
        );
    }

    #[test]
    fn old_frames_do_not_hold_up_a_line_that_has_become_faster() {
        let fast = Shaping {
            delay: MS,
            ..Shaping::default()
        };
        for slow in [
            Shaping {
                delay: 600_000 * MS,
                ..fast
            },
            Shaping {
                rate: Some(8),
                ..fast
            },
        ] {
            let (mut line, start) = (Line::new(slow, 0), Instant::now());
            line.send(start, b"old");
            line.reshape(start + 5 * MS, fast);
            line.send(start + 5 * MS, b"new");
            let arrived: Vec<_> = std::iter::from_fn(|| line.receive(start + 6 * MS)).collect();
            assert_eq!(arrived, [b"old", b"new"]);
        }
    }

    #[test]
    fn the_seed_decides_which_frames_are_lost() {
        let lossy = |seed| {
            carry(
                Shaping {
                    loss: 0.3,
                    ..Shaping::default()
                },
                seed,
                10_000,
                MS,
            )
        };
        assert!((6_800..7_200).contains(&lossy(1).len()));
        assert_eq!(lossy(1), lossy(1));
        assert_ne!(lossy(1), lossy(2));
    }

    #[test]
    fn jitter_spreads_around_the_delay_and_keeps_order() {
        let shaping = Shaping {
            delay: 10 * MS,
            jitter: 4 * MS,
            ..Shaping::default()
        };
        let apart = carry(shaping, 1, 1000, 20 * MS);
        let delays: Vec<_> = apart
            .iter()
            .map(|&(number, at)| at - 20 * MS * number)
            .collect();
        assert!((6 * MS..7 * MS).contains(delays.iter().min().unwrap()));
        assert!((13 * MS..=14 * MS).contains(delays.iter().max().unwrap()));
        assert!(
            carry(shaping, 1, 1000, MS / 10)
                .iter()
                .map(|&(number, _)| number)
                .eq(0..1000)
        );
    }

    #[test]
    fn a_rate_paces_frames_and_drops_what_its_queue_cannot_hold() {
        let shaping = Shaping {
            rate: Some(10_000_000),
            ..Shaping::default()
        };
        let burst = carry(shaping, 0, 1000, Duration::ZERO);
        assert_eq!(burst.len(), MIN_QUEUE_BYTES / 1250 + 1);
        assert!(burst.iter().all(|&(number, at)| at == MS * (number + 1)));
        assert_eq!(carry(shaping, 0, 1000, MS).len(), 1000);
    }
}

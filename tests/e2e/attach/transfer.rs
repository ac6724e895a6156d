//! One TCP connection through a [`Router`], whose every byte is checked.

use std::io::{Read, Write};
use std::net::{IpAddr, SocketAddr, TcpListener, TcpStream};
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicU64};
use std::thread::{self, JoinHandle};
use std::time::Duration;

use super::router::Router;

const CHUNK: usize = 128 << 10;
/// This spaces the chunks, so that the transfer leaves the cores to other tests.
const PACE: Duration = Duration::from_millis(10);
const MOST_CHUNKS: u64 = 30_000;

pub struct Transfer {
    received: Arc<AtomicU64>,
    is_over: Arc<AtomicBool>,
    threads: [JoinHandle<u64>; 2],
}

fn chunk(number: u64) -> Vec<u8> {
    (number.wrapping_mul(0x9e37_79b9_7f4a_7c15).to_be_bytes()[1..].repeat(CHUNK / 7 + 1))[..CHUNK]
        .into()
}

impl Transfer {
    pub fn start(router: &Router, to: &str) -> Self {
        let address = SocketAddr::new(to.parse::<IpAddr>().unwrap(), 0);
        let listener = router.ends[1].run(|| TcpListener::bind(address)).unwrap();
        let connect =
            || TcpStream::connect_timeout(&listener.local_addr()?, Duration::from_secs(60));
        let mut sender = router.ends[0].run(connect).unwrap();
        let mut receiver = listener.accept().unwrap().0;
        sender
            .set_write_timeout(Some(Duration::from_secs(60)))
            .unwrap();
        receiver
            .set_read_timeout(Some(Duration::from_secs(60)))
            .unwrap();
        let (received, is_over) = (Arc::<AtomicU64>::default(), Arc::<AtomicBool>::default());
        let (count, must_end) = (received.clone(), is_over.clone());
        let sending = thread::spawn(move || {
            let numbers = (0..MOST_CHUNKS).take_while(|_| !must_end.load(Relaxed));
            numbers.fold(0, |sent, number| {
                sender.write_all(&chunk(number)).unwrap();
                thread::sleep(PACE);
                sent + 1
            })
        });
        let receiving = thread::spawn(move || {
            let mut buffer = vec![0; CHUNK];
            while receiver.read_exact(&mut buffer).is_ok() {
                assert!(buffer == chunk(count.fetch_add(1, Relaxed)));
            }
            count.load(Relaxed)
        });
        Self {
            received,
            is_over,
            threads: [sending, receiving],
        }
    }

    /// Waits until some megabytes more have arrived.
    pub fn progress(&self) -> Result<(), String> {
        let goal = self.received.load(Relaxed) + 30;
        testkit::wait_for("the transfer to go on", || {
            (self.received.load(Relaxed) >= goal)
                .then_some(())
                .ok_or("a stall")
        });
        Ok(())
    }

    /// Ends the connection, and demands that all has arrived.
    pub fn finish(self) {
        self.is_over.store(true, Relaxed);
        let [sent, received] = self.threads.map(|it| it.join().unwrap());
        assert_eq!(sent, received);
    }
}

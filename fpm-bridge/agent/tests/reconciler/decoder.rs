//! The decoder on streams that are cut, joined and damaged.

use rand::rngs::SmallRng;
use rand::{Rng, SeedableRng};
use supernode_agent::fpm::{
    Acknowledgement, Decoder, Destination, Message, Replay, ZebraModule, replay,
};

use crate::recordings;
use crate::rig::{BGP, Rig, net};

fn messages(stream: &[u8], module: ZebraModule, chunk: usize) -> Vec<Message> {
    let (mut decoder, mut messages) = (Decoder::new(module), Vec::new());
    for bytes in stream.chunks(chunk) {
        decoder.feed(bytes);
        while decoder
            .next_frame(|message| messages.push(message.unwrap()))
            .unwrap()
        {}
    }
    messages
}

/// A frame with one route message, made from an acknowledgement.
fn frame(kind: u16, destination: Destination) -> Vec<u8> {
    let mut frame = Vec::new();
    Acknowledgement {
        destination,
        protocol: BGP,
        installed: true,
    }
    .encode(&mut frame);
    frame[8..10].copy_from_slice(&kind.to_ne_bytes());
    frame
}

#[test]
fn tcp_may_cut_the_stream_anywhere() {
    for (path, module) in recordings::all() {
        let stream = std::fs::read(path).unwrap();
        assert_eq!(
            messages(&stream, module, 1),
            messages(&stream, module, stream.len())
        );
    }
}

#[test]
fn a_delete_and_an_add_in_one_frame_are_one_replacement() {
    let destination = net("20.0.0.0/8").into();
    let (delete, add) = (
        frame(libc::RTM_DELROUTE, destination),
        frame(libc::RTM_NEWROUTE, destination),
    );
    assert_eq!(
        messages(&[&delete[..], &add].concat(), ZebraModule::default(), 99).len(),
        2
    );

    let mut joined = [&delete[..], &add[4..]].concat();
    joined[3] = joined.len() as u8;
    assert!(matches!(
        messages(&joined, ZebraModule::default(), 99)[..],
        [Message::Route(_)]
    ));
}

#[test]
fn a_legacy_delete_without_a_table_is_doubted_only_if_another_table_has_the_prefix() {
    let prefix = net("20.0.0.0/8");
    let delete = frame(
        libc::RTM_DELROUTE,
        Destination {
            table: 0,
            ..prefix.into()
        },
    );
    let elsewhere = frame(
        libc::RTM_NEWROUTE,
        Destination {
            table: 7,
            ..prefix.into()
        },
    );
    let decoded = messages(
        &[&delete[..], &elsewhere, &delete].concat(),
        ZebraModule::Fpm,
        99,
    );
    assert_eq!(
        [&decoded[0], &decoded[2]],
        [
            &Message::Withdraw(prefix.into()),
            &Message::WithdrawSomewhere(prefix)
        ]
    );
}

#[test]
fn a_malformed_message_is_skipped_and_a_broken_frame_is_placed() {
    let good = frame(libc::RTM_NEWROUTE, net("20.0.0.0/8").into());
    let mut malformed = good.clone();
    malformed[21] = 33;
    let replayed = replay(
        &[&malformed[..], &good].concat()[..],
        ZebraModule::default(),
    )
    .unwrap();
    assert_eq!((replayed.routes.len(), replayed.warnings.len()), (1, 1));

    let broken = replay(
        &[&good[..], b"GET / HTTP/1.1"].concat()[..],
        ZebraModule::default(),
    )
    .unwrap_err();
    assert_eq!(
        broken.to_string(),
        format!("byte {}: this is not an FPM frame", good.len())
    );
}

#[test]
fn a_recording_starts_over_at_each_connection() {
    let [first, second] =
        ["20.0.0.0/8", "30.0.0.0/8"].map(|prefix| frame(libc::RTM_NEWROUTE, net(prefix).into()));
    let replayed = replay(
        &[&first[..], &Replay::RECONNECTION, &second].concat()[..],
        ZebraModule::default(),
    )
    .unwrap();
    assert_eq!(
        replayed
            .routes
            .iter()
            .map(|route| route.prefix)
            .collect::<Vec<_>>(),
        [net("30.0.0.0/8")]
    );
}

/// Set `SUPERNODE_FUZZ_ROUNDS` to try more streams.
#[test]
fn damaged_streams_neither_panic_nor_leave_anything_dangling() {
    let rounds =
        std::env::var("SUPERNODE_FUZZ_ROUNDS").map_or(2000, |rounds| rounds.parse().unwrap());
    let streams: Vec<_> = recordings::all()
        .into_iter()
        .map(|(path, it)| (std::fs::read(path).unwrap(), it))
        .collect();
    let mut skipped = 0;
    for seed in 0..rounds {
        let mut random = SmallRng::seed_from_u64(seed);
        let (mut stream, module) = streams[random.random_range(0..streams.len())].clone();
        for _ in 0..random.random_range(1..20) {
            let at = random.random_range(0..stream.len());
            stream[at] = [
                0,
                255,
                random.random(),
                stream[at] ^ 1 << random.random_range(0..8),
            ][random.random_range(0..4)];
        }
        let (mut rig, mut decoder) = (Rig::new(), Decoder::new(module));
        decoder.feed(&stream);
        while decoder
            .next_frame(|message| message.map_or_else(|_| skipped += 1, |it| rig.zebra(it)))
            == Ok(true)
        {}
        rig.settle();
        _ = replay(&stream[..], module);
    }
    assert!(
        skipped > rounds / 10,
        "the damage hardly reached the messages"
    );
}

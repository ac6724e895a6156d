//! Files as editors save them read alike, and damaged ones never panic.

use std::{env, fs};

use rand::rngs::StdRng;
use rand::seq::IndexedRandom;
use rand::{Rng, SeedableRng};

use crate::topologies;

const SAMPLES: [&str; 15] = [
    "ospf-areas.yaml",
    "bgp-reflector.yaml",
    "lan.yaml",
    "jumbo.yaml",
    "vrfs.yaml",
    "vlans.yaml",
    "vrrp.yaml",
    "policy.yaml",
    "sr-mpls.yaml",
    "evpn.yaml",
    "imports/europe.gml",
    "imports/europe.graphml",
    "imports/p4app.json",
    "imports/topology.json",
    "imports/pair.clab.yml",
];

#[test]
fn encodings_and_line_ends_make_no_difference() {
    let folder = tempfile::tempdir().unwrap();
    for config in ["left.conf", "right.conf"] {
        fs::copy(
            topologies().join("imports").join(config),
            folder.path().join(config),
        )
        .unwrap();
    }
    for sample in SAMPLES.map(|name| topologies().join(name)) {
        let clean = labfile::load(&sample, &addons::registry()).unwrap().plan;
        let windows = format!(
            "\u{feff}{}",
            fs::read_to_string(&sample).unwrap().replace('\n', "\r\n")
        );
        let utf16 = |text: &str, bytes: fn(u16) -> [u8; 2]| {
            text.encode_utf16().flat_map(bytes).collect::<Vec<_>>()
        };
        let saved = [
            windows.clone().into_bytes(),
            utf16(&windows, u16::to_le_bytes),
            utf16(&windows, u16::to_be_bytes),
            utf16(&windows[3..], u16::to_le_bytes),
        ];
        for bytes in saved {
            let copy = folder.path().join(sample.file_name().unwrap());
            fs::write(&copy, bytes).unwrap();
            assert_eq!(
                labfile::load(&copy, &addons::registry()).unwrap().plan,
                clean,
                "{}",
                sample.display()
            );
        }
    }
}

#[test]
fn a_legacy_code_page_is_refused_at_its_line() {
    let file = tempfile::NamedTempFile::new().unwrap();
    fs::write(&file, b"nodes:\n  r1: {} # Z\xfcrich\n").unwrap();
    assert!(
        labfile::load(file.path(), &addons::registry())
            .unwrap_err()
            .to_string()
            .ends_with(":2: this is not UTF-8; save the file as UTF-8")
    );
}

/// `SUPERNODE_FUZZ_ROUNDS` raises the number of mutants of each sample.
#[test]
fn mutants_load_or_are_refused() {
    let rounds = env::var("SUPERNODE_FUZZ_ROUNDS").map_or(100, |rounds| rounds.parse().unwrap());
    let odd = [
        "",
        "0",
        "-1",
        "65535",
        "1e999",
        "~",
        "[",
        "}",
        "\"",
        "é",
        "&a",
        "::/0",
        "0.0.0.0/0",
        "lan",
        "host",
        "static",
        "rip",
        "true",
    ];
    let (mut random, mut loaded, mut refused) = (StdRng::seed_from_u64(1), 0, 0);
    for sample in SAMPLES.map(|name| topologies().join(name)) {
        let text = fs::read_to_string(&sample).unwrap();
        let is_word =
            |byte: &u8| byte.is_ascii_alphanumeric() || !byte.is_ascii() || b"./_".contains(byte);
        let pieces = text.as_bytes().chunk_by(|a, b| is_word(a) && is_word(b));
        let pieces: Vec<_> = pieces.map(|piece| str::from_utf8(piece).unwrap()).collect();
        let words: Vec<_> = (0..pieces.len())
            .filter(|&at| is_word(&pieces[at].as_bytes()[0]))
            .collect();
        for _ in 0..rounds {
            let mut mutant = pieces.clone();
            for _ in 0..random.random_range(1..3) {
                let other = pieces[*words.choose(&mut random).unwrap()];
                mutant[*words.choose(&mut random).unwrap()] = if random.random() {
                    other
                } else {
                    odd.choose(&mut random).unwrap()
                };
            }
            match labfile::parse(&mutant.concat(), &sample, &addons::registry()) {
                Ok(_) => loaded += 1,
                Err(error) => refused += usize::from(!error.to_string().is_empty()),
            }
        }
    }
    assert!(
        loaded > 0 && refused > 0,
        "{loaded} loaded and {refused} were refused"
    );
}

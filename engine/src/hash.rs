//! v1model's hash algorithms, over bytes.

/// A reflected CRC of up to 32 bits.
#[derive(Debug)]
pub struct Crc {
    /// `tables[n][byte]` is the remainder of that byte followed by `n` zero bytes.
    pub tables: [[u32; 256]; 8],
    /// The initial remainder, with which the final remainder is also XORed.
    seed: u32,
}

static CRC16: Crc = Crc::new(0xa001, 0);
static CRC32: Crc = Crc::new(0xedb8_8320, u32::MAX);
/// The CRCs of 16 and of 32 bits that a program gets unless a controller sets others.
pub static STANDARD_CRCS: [&Crc; 2] = [&CRC16, &CRC32];

/// Any CRC in one form. Each byte makes the remainder `r` into `r >> 8 ^ table[(r ^ byte) & 0xff]`.
pub struct ByteCrc {
    pub table: [u32; 256],
    pub initial: u32,
    /// Whether the bits within each of the last remainder's bytes are reversed.
    pub reverses_bytes: bool,
    /// Whether its bytes then change places, and its lowest `unused_bits` are dropped.
    pub swaps: bool,
    pub unused_bits: u32,
    pub final_xor: u32,
}

impl Crc {
    const fn new(polynomial: u32, seed: u32) -> Self {
        let mut tables = [[0; 256]; 8];
        let mut byte = 0;
        while byte < 256 {
            let (mut remainder, mut bit) = (byte as u32, 0);
            while bit < 64 {
                remainder = (remainder >> 1) ^ ((remainder & 1) * polynomial);
                tables[bit / 8][byte] = remainder;
                bit += 1;
            }
            byte += 1;
        }
        Self { tables, seed }
    }

    pub fn of(&self, bytes: &[u8]) -> u32 {
        let step = |remainder: u32, &byte: &u8| {
            (remainder >> 8) ^ self.tables[0][usize::from(remainder as u8 ^ byte)]
        };
        bytes.iter().fold(self.seed, step) ^ self.seed
    }

    pub fn by_bytes(&self) -> ByteCrc {
        ByteCrc {
            table: self.tables[0],
            initial: self.seed,
            reverses_bytes: false,
            swaps: false,
            unused_bits: 0,
            final_xor: self.seed,
        }
    }
}

/// The parameters of a `crc16_custom` or a `crc32_custom`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct CrcConfig {
    /// The width in bits, which is 16 or 32.
    pub width: u32,
    /// The polynomial without its highest term.
    pub polynomial: u32,
    /// The remainder before the first byte.
    pub initial: u32,
    /// What the result is XORed with.
    pub final_xor: u32,
    /// Whether each byte is taken lowest bit first.
    pub reflects_data: bool,
    /// Whether the remainder's bits are reversed at the end.
    pub reflects_remainder: bool,
}

/// A CRC with any parameters. Its remainder is kept in the highest bits of 32.
#[derive(Clone)]
pub struct CustomCrc {
    config: CrcConfig,
    table: Box<[u32; 256]>,
}

impl CustomCrc {
    pub fn new(config: CrcConfig) -> Self {
        let polynomial = config.polynomial << (32 - config.width);
        let divide = |remainder: u32, _| (remainder << 1) ^ ((remainder >> 31) * polynomial);
        let table = std::array::from_fn(|byte| (0..8).fold((byte as u32) << 24, divide)).into();
        Self { config, table }
    }

    pub fn of(&self, bytes: &[u8]) -> u32 {
        let (config, unused) = (&self.config, 32 - self.config.width);
        let step = |remainder: u32, &byte: &u8| {
            let byte = if config.reflects_data {
                byte.reverse_bits()
            } else {
                byte
            };
            (remainder << 8) ^ self.table[usize::from((remainder >> 24) as u8 ^ byte)]
        };
        let remainder = bytes.iter().fold(config.initial << unused, step);
        let result = match config.reflects_remainder {
            true => remainder.reverse_bits(),
            false => remainder >> unused,
        };
        result ^ (config.final_xor << unused >> unused)
    }

    /// The same CRC with its remainder mirrored, so that the next byte meets its lowest bits.
    pub fn by_bytes(&self) -> ByteCrc {
        let (config, unused_bits) = (&self.config, 32 - self.config.width);
        let mirrored = |remainder: u32| match config.reflects_data {
            true => remainder.reverse_bits(),
            false => remainder.swap_bytes(),
        };
        let entry = |byte: usize| mirrored(self.table[(mirrored(byte as u32) >> 24) as usize]);
        ByteCrc {
            table: std::array::from_fn(entry),
            initial: mirrored(config.initial << unused_bits),
            reverses_bytes: config.reflects_data != config.reflects_remainder,
            swaps: !config.reflects_remainder,
            unused_bits,
            final_xor: config.final_xor << unused_bits >> unused_bits,
        }
    }
}

#[derive(Clone, Copy, Debug)]
pub enum Algorithm {
    Crc(&'static Crc),
    /// The Internet checksum.
    Csum16,
    Xor16,
    /// The input's first eight bytes, unchanged.
    Identity,
}

impl Algorithm {
    /// The algorithm with this name. For a custom CRC it is the one with the default parameters.
    pub fn named(name: &str) -> Option<Self> {
        Some(match name {
            "crc16" | "crc16_custom" => Self::Crc(&CRC16),
            "crc32" | "crc32_custom" => Self::Crc(&CRC32),
            "csum16" => Self::Csum16,
            "xor16" => Self::Xor16,
            "identity" => Self::Identity,
            _ => return None,
        })
    }

    pub fn of(self, bytes: &[u8]) -> u64 {
        let (pairs, rest) = bytes.as_chunks();
        let last = rest.first().map(|&byte| [byte, 0]);
        let halves = pairs.iter().copied().chain(last);
        let halves = halves.map(|pair| u64::from(u16::from_be_bytes(pair)));
        match self {
            Self::Crc(crc) => crc.of(bytes).into(),
            Self::Csum16 => {
                let mut sum: u64 = halves.sum();
                while sum > 0xffff {
                    sum = (sum & 0xffff) + (sum >> 16);
                }
                sum ^ 0xffff
            }
            Self::Xor16 => halves.fold(0, |all, half| all ^ half),
            Self::Identity => bytes
                .iter()
                .take(8)
                .fold(0, |all, &byte| all << 8 | u64::from(byte)),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn custom_crcs_match_the_catalogue() {
        let check = |width, polynomial, initial, final_xor, reflects| {
            let config = CrcConfig {
                width,
                polynomial,
                initial,
                final_xor,
                reflects_data: reflects,
                reflects_remainder: reflects,
            };
            CustomCrc::new(config).of(b"123456789")
        };
        // These are CRC-16/IBM-3740, CRC-16/IBM-SDLC, CRC-32/ISCSI and CRC-32/BZIP2.
        assert_eq!(check(16, 0x1021, 0xffff, 0, false), 0x29b1);
        assert_eq!(check(16, 0x1021, 0xffff, 0xffff, true), 0x906e);
        assert_eq!(check(32, 0x1edc_6f41, !0, !0, true), 0xe306_9283);
        assert_eq!(check(32, 0x04c1_1db7, !0, !0, false), 0xfc89_1918);
    }

    #[test]
    fn matches_published_check_values() {
        let of = |name, bytes: &[u8]| Algorithm::named(name).unwrap().of(bytes);
        assert_eq!(of("crc16", b"123456789"), 0xbb3d);
        assert_eq!(of("crc32", b"123456789"), 0xcbf4_3926);
        // RFC 1071, section 3.
        let example = [0x00, 0x01, 0xf2, 0x03, 0xf4, 0xf5, 0xf6, 0xf7];
        assert_eq!(of("csum16", &example), 0xddf2 ^ 0xffff);
    }
}

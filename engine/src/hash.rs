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
    /// The algorithm with this name. The custom CRCs keep their default parameters, which only
    /// Thrift could change.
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
    use super::Algorithm;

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

//! Describes functions in the BPF Type Format. The verifier needs that to check each function by itself.
//!
//! The kernel's `Documentation/bpf/btf.rst` defines the format.

use crate::encode::Encoded;
use crate::function::Kind;

const MAGIC: u16 = 0xeb9f;
const VERSION: u8 = 1;
const HEADER_BYTES: u32 = 24;

// These are kinds of types.
const INTEGER: u32 = 1;
const POINTER: u32 = 2;
const STRUCTURE: u32 = 4;
const FUNCTION: u32 = 12;
const PROTOTYPE: u32 = 13;

struct Types {
    words: Vec<u32>,
    names: Vec<u8>,
    count: u32,
}

/// Takes each function with its first instruction. Returns the types, and each function's start and type.
pub fn describe(functions: &[(usize, &Encoded)]) -> (Vec<u8>, Vec<[u32; 2]>) {
    let mut types = Types {
        words: Vec::new(),
        names: vec![0],
        count: 0,
    };
    let number = types.add("u64", INTEGER, 0, &[8, 64]);
    let parameter_names = ["a", "b", "c", "d", "e"].map(|name| types.name(name));
    let mut pointer = None;
    let describe = |&(start, function): &(usize, &Encoded)| {
        let mut prototype = vec![number];
        for &name in &parameter_names[..function.parameters] {
            prototype.extend([name, number]);
        }
        if let Kind::Global {
            memory: Some(bytes),
        } = function.kind
        {
            prototype[2] = *pointer.get_or_insert_with(|| {
                let memory = types.add("memory", STRUCTURE, 0, &[bytes]);
                types.add("", POINTER, 0, &[memory])
            });
        }
        let prototype = types.add("", PROTOTYPE, function.parameters as u32, &prototype);
        let linkage = u32::from(function.kind != Kind::Static);
        [
            start as u32,
            types.add(&function.name, FUNCTION, linkage, &[prototype]),
        ]
    };
    let functions = functions.iter().map(describe).collect();
    (types.bytes(), functions)
}

impl Types {
    fn name(&mut self, name: &str) -> u32 {
        if name.is_empty() {
            return 0;
        }
        let offset = self.names.len() as u32;
        self.names.extend(name.bytes().chain([0]));
        offset
    }

    fn add(&mut self, name: &str, kind: u32, count: u32, rest: &[u32]) -> u32 {
        let name = self.name(name);
        self.words.extend([name, kind << 24 | count]);
        self.words.extend(rest);
        self.count += 1;
        self.count
    }

    fn bytes(self) -> Vec<u8> {
        let (types, names) = (self.words.len() as u32 * 4, self.names.len() as u32);
        let words = [HEADER_BYTES, 0, types, types, names];
        let words = words.into_iter().chain(self.words);
        let start = MAGIC.to_ne_bytes().into_iter().chain([VERSION, 0]);
        (start.chain(words.flat_map(u32::to_ne_bytes)))
            .chain(self.names)
            .collect()
    }
}

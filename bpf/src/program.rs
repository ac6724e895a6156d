//! Collects functions, and links them into a program.

use std::cell::RefCell;
use std::sync::Arc;

use crate::encode::{Encoded, Relocation, encode};
use crate::function::{Body, Kind};
use crate::{Error, Function, FunctionId, Pointer, Symbol, Value, btf, registers, simplify};

/// Takes functions one by one. A function can call only those that were written before it.
#[derive(Default)]
pub struct Builder {
    functions: RefCell<Vec<Result<Arc<Encoded>, Error>>>,
    /// The statements of the functions that can be inlined.
    bodies: RefCell<Vec<Option<Arc<Body>>>>,
}

/// Finished functions, from which any number of programs can be linked.
#[derive(Clone, Debug)]
pub struct Library {
    functions: Vec<Arc<Encoded>>,
    bodies: Vec<Option<Arc<Body>>>,
}

/// A library keeps the statements only of functions with fewer than this, since they take far more memory than code.
const SHORT: usize = 1_000;

/// A program as the kernel loads it.
pub struct Linked {
    /// The name of the function that the program starts with.
    pub name: String,
    /// The instructions, encoded as the kernel takes them.
    pub instructions: Vec<[u8; 8]>,
    /// The functions' types, in the BPF Type Format. It is empty if there is only one function.
    pub types: Vec<u8>,
    /// Each function's first instruction and the id of its type.
    pub functions: Vec<[u32; 2]>,
}

impl Linked {
    /// Writes and links a program of one function, which must be short enough for eBPF's jumps.
    pub fn alone(
        name: &str,
        symbols: &[(Symbol, i32)],
        write: impl for<'f> FnOnce(&'f Function<'f>, Pointer<'f>),
    ) -> Self {
        let builder = Builder::default();
        let main = builder.main(name, write);
        builder
            .finish()
            .expect("the function is short")
            .link(main, symbols)
    }
}

impl Builder {
    /// Writes the function that a program starts with. It gets the packet's `struct __sk_buff`.
    pub fn main(
        &self,
        name: &str,
        write: impl for<'f> FnOnce(&'f Function<'f>, Pointer<'f>),
    ) -> FunctionId {
        self.define(name, Kind::Static, 1, |f| {
            write(f, f.parameter(0).as_pointer());
        })
    }

    /// Writes a function of up to five numbers.
    pub fn function<const N: usize>(
        &self,
        name: &str,
        write: impl for<'f> FnOnce(&'f Function<'f>, [Value<'f>; N]),
    ) -> FunctionId {
        self.define(name, Kind::Global { memory: None }, N, |f| {
            write(f, std::array::from_fn(|i| f.parameter(i)));
        })
    }

    /// Writes a function that takes a pointer to `bytes` of memory, and up to four numbers. All such functions of a
    /// program must name the same size.
    pub fn function_on<const N: usize>(
        &self,
        bytes: usize,
        name: &str,
        write: impl for<'f> FnOnce(&'f Function<'f>, Pointer<'f>, [Value<'f>; N]),
    ) -> FunctionId {
        let memory = Some(bytes as u32);
        self.define(name, Kind::Global { memory }, N + 1, |f| {
            let numbers = std::array::from_fn(|i| f.parameter(i + 1));
            write(f, f.parameter(0).as_pointer(), numbers);
        })
    }

    pub(crate) fn define(
        &self,
        name: &str,
        kind: Kind,
        parameters: usize,
        write: impl for<'f> FnOnce(&'f Function<'f>),
    ) -> FunctionId {
        let function = Function::new(self, name, kind, parameters);
        write(&function);
        function.leave(0);
        let mut body = function.body.into_inner();
        simplify::simplify(&mut body);
        let encoded = registers::allocate(&body).and_then(|homes| encode(&body, &homes));
        self.bodies.borrow_mut().push(Some(Arc::new(body)));
        let mut functions = self.functions.borrow_mut();
        functions.push(encoded.map(Arc::new));
        FunctionId(functions.len() - 1)
    }

    pub(crate) fn body(&self, function: FunctionId) -> Option<Arc<Body>> {
        self.bodies.borrow()[function.0].clone()
    }

    /// Ends the writing, or says why the first function that failed did.
    pub fn finish(self) -> Result<Library, Error> {
        let bodies = self.bodies.into_inner().into_iter();
        Ok(Library {
            functions: self
                .functions
                .into_inner()
                .into_iter()
                .collect::<Result<_, _>>()?,
            bodies: bodies
                .map(|it| it.filter(|body| body.statements.len() < SHORT))
                .collect(),
        })
    }
}

impl Library {
    /// A builder that adds to these functions.
    pub fn extend(&self) -> Builder {
        Builder {
            functions: RefCell::new(self.functions.iter().cloned().map(Ok).collect()),
            bodies: self.bodies.clone().into(),
        }
    }

    /// Joins `main` and all that it calls. Each symbol needs a number, which for a map is its descriptor.
    pub fn link(&self, main: FunctionId, symbols: &[(Symbol, i32)]) -> Linked {
        let resolve = |wanted| {
            symbols
                .iter()
                .find(|it| it.0 == wanted)
                .expect("each symbol is given")
                .1
        };
        // Callees come before their callers, so one pass backwards finds them all.
        let (mut starts, mut is_used) = (
            vec![0; self.functions.len()],
            vec![false; self.functions.len()],
        );
        let (mut used, mut length) = (Vec::new(), 0);
        is_used[main.0] = true;
        for (id, function) in self.functions.iter().enumerate().rev() {
            if !is_used[id] {
                continue;
            }
            starts[id] = length;
            used.push((length, &**function));
            length += function.instructions.len();
            for (_, relocation) in &function.relocations {
                if let Relocation::Function(callee) = relocation {
                    is_used[callee.0] = true;
                }
            }
        }

        let mut instructions = Vec::with_capacity(length);
        for &(start, function) in &used {
            instructions.extend_from_slice(&function.instructions);
            for &(position, relocation) in &function.relocations {
                let position = start + position;
                instructions[position].number = match relocation {
                    Relocation::Symbol(symbol) => resolve(symbol),
                    Relocation::Function(callee) => (starts[callee.0] - position - 1) as i32,
                };
            }
        }
        let (types, functions) = match used.len() {
            1 => Default::default(),
            _ => btf::describe(&used),
        };
        Linked {
            name: self.functions[main.0].name.clone(),
            instructions: instructions.into_iter().map(|it| it.bytes()).collect(),
            types,
            functions,
        }
    }
}

//! A controller's way to the registers of `p4/base/registers.p4`. P4Runtime has one of its own, but
//! stock BMv2 does not implement it, so an access is a message and so is its answer.

use serde::{Deserialize, Serialize};

use crate::{Message, OWN_PORT};

/// The kind of an access and of its answer.
pub const KIND: u16 = 1;

/// A register's id, and an index in it.
pub type Cell = (u8, u16);

/// One operation on one cell.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Access {
    /// The id that the register was declared with.
    pub register: u8,
    /// The cell.
    pub index: u16,
    /// What to do with it.
    pub operation: Operation,
}

/// Each finds the cell's former value. Messages can be lost, so send again what is not answered;
/// all but [`Self::Add`] leave the cell the same when they are done twice.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Operation {
    /// Leaves it.
    Read,
    /// Adds, wrapping.
    Add(u32),
    /// Sets it.
    Swap(u32),
    /// Raises it to this.
    Max(u32),
}

/// What the switch says to an [`Access`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Answer {
    /// The access's own.
    pub serial: u16,
    /// The cell that it was to.
    pub cell: Cell,
    /// The cell's former value; none if the program has no such register or cell.
    pub found: Option<u32>,
}

impl Access {
    /// The message to send. `serial` comes back in the answer.
    pub fn to_message(self, serial: u16) -> Message {
        let (operation, operand) = match self.operation {
            Operation::Read => (1, 0),
            Operation::Add(operand) => (1, operand),
            Operation::Swap(operand) => (2, operand),
            Operation::Max(operand) => (3, operand),
        };
        let mut body = vec![self.register, operation];
        body.extend(self.index.to_be_bytes());
        body.extend([operand, 0].into_iter().flat_map(u32::to_be_bytes));
        body.extend([serial, 0].into_iter().flat_map(u16::to_be_bytes));
        Message {
            port: OWN_PORT,
            kind: KIND,
            body,
        }
    }
}

impl Answer {
    /// Serials from this one up are the bridge's own, and their answers reach no controller.
    pub const HOST_SERIALS: u16 = 0x8000;

    /// None for any other message.
    pub fn from_message(message: &Message) -> Option<Self> {
        let &[
            register,
            _,
            first,
            second,
            ..,
            a,
            b,
            c,
            d,
            high,
            low,
            _,
            answered,
        ] = message.body.first_chunk::<16>()?;
        (message.kind == KIND).then(|| Self {
            serial: u16::from_be_bytes([high, low]),
            cell: (register, u16::from_be_bytes([first, second])),
            found: (answered == 1).then(|| u32::from_be_bytes([a, b, c, d])),
        })
    }
}

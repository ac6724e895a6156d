//! Lets a controller read and write the registers of `p4/base/registers.p4`. Stock BMv2 does not implement
//! P4Runtime's register access, so each access and its answer are messages.

use serde::{Deserialize, Serialize};

use crate::{LOCAL_PORT, Message};

/// The message kind of an access and of its answer.
#[doc(hidden)]
pub const KIND: u16 = 1;

/// One cell of a register: the register's id, and an index in it.
pub type Cell = (u8, u16);

/// One operation on one register cell.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Access {
    /// The id that the register was declared with.
    pub register: u8,
    /// The cell's index in the register.
    pub index: u16,
    /// What to do with the cell.
    pub operation: Operation,
}

/// An operation on a cell, whose answer has the cell's former value. Messages can be lost, so repeat an
/// access that is not answered. All operations but [`Self::Add`] are safe to repeat.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Operation {
    /// Leaves the cell as it is.
    Read,
    /// Adds this to the cell, and wraps on overflow.
    Add(u32),
    /// Sets the cell to this.
    Swap(u32),
    /// Raises the cell to this, if it is lower.
    Max(u32),
}

/// The switch's answer to an [`Access`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Answer {
    /// The serial number that the access was sent with.
    pub serial: u16,
    /// The cell that was accessed.
    pub cell: Cell,
    /// The cell's former value, or none if the program has no such register or cell.
    pub found: Option<u32>,
}

impl Access {
    /// Encodes the access as a message. `serial` comes back in the answer.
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
            port: LOCAL_PORT,
            kind: KIND,
            body,
        }
    }
}

impl Answer {
    /// The first serial number that the bridge keeps for itself. Answers to those reach no controller.
    #[doc(hidden)]
    pub const HOST_SERIALS: u16 = 0x8000;

    /// Decodes a message, if it is an answer.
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

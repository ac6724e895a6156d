//! Calls and replies on a byte stream, in Thrift's binary protocol with multiplexed services.

use std::io::{BufReader, BufWriter, Read, Write};

use thrift::protocol::{
    TBinaryInputProtocol, TBinaryOutputProtocol, TFieldIdentifier, TInputProtocol, TListIdentifier,
    TMapIdentifier, TMessageIdentifier, TMessageType, TOutputProtocol, TType,
};
use thrift::{ProtocolErrorKind, new_protocol_error};

use super::value::{Wire, number};
use super::{Error, Fields, Result, Transport, Value};

/// BMv2's values nest far less deeply than this, and a deeper one could overflow the stack.
const MAX_DEPTH: u32 = 16;
/// A reply has the method's result in this field, or the exception that it declares in the next.
const RESULT: i16 = 0;
const EXCEPTION: i16 = 1;

/// One end of a connection.
pub struct Connection<R: Read, W: Write> {
    input: TBinaryInputProtocol<BufReader<R>>,
    output: TBinaryOutputProtocol<BufWriter<W>>,
}

impl<R: Read, W: Write> Connection<R, W> {
    /// Takes the two halves of a stream.
    pub fn new(reader: R, writer: W) -> Self {
        Self {
            input: TBinaryInputProtocol::new(BufReader::new(reader), true),
            output: TBinaryOutputProtocol::new(BufWriter::new(writer), true),
        }
    }

    fn send(&mut self, header: &TMessageIdentifier, fields: Fields) -> Result {
        self.output.write_message_begin(header)?;
        write(&mut self.output, &Value::Struct(fields))?;
        Ok(self.output.flush()?)
    }

    fn receive(&mut self) -> Result<(TMessageIdentifier, Fields)> {
        let header = self.input.read_message_begin()?;
        Ok((header, read_fields(&mut self.input, 0)?))
    }
}

impl<R: Read, W: Write> Transport for Connection<R, W> {
    fn call(&mut self, service: &str, method: &str, arguments: Fields) -> Result<Option<Value>> {
        let header = TMessageIdentifier::new(format!("{service}:{method}"), TMessageType::Call, 0);
        self.send(&header, arguments)?;
        let (reply, mut fields) = self.receive()?;
        if reply.message_type == TMessageType::Exception {
            let message = String::decode(fields.remove(&1));
            return Err(Error::Failed(
                message.unwrap_or_else(|| format!("{method} failed")),
            ));
        }
        match fields.remove(&EXCEPTION) {
            Some(Value::Struct(mut exception)) => Err(Error::Refused {
                code: i32::decode(exception.remove(&1)).unwrap_or_default(),
                reason: String::new(),
            }),
            _ => Ok(fields.remove(&RESULT)),
        }
    }
}

/// Answers a client's calls with `handler`. It returns why the connection ended.
pub fn serve(
    mut connection: Connection<impl Read, impl Write>,
    handler: &mut dyn Transport,
) -> Error {
    let mut answer_one = || {
        let (call, arguments) = connection.receive()?;
        let (service, method) = call.name.split_once(':').unwrap_or(("", &call.name));
        let (kind, fields) = match handler.call(service, method, arguments) {
            Ok(result) => (TMessageType::Reply, number(RESULT, [result])),
            Err(Error::Refused { code, .. }) => {
                let exception = Value::Struct(number(1, [code.encode()]));
                (TMessageType::Reply, number(EXCEPTION, [Some(exception)]))
            }
            Err(other) => (
                TMessageType::Exception,
                number(1, [other.to_string().encode()]),
            ),
        };
        connection.send(
            &TMessageIdentifier::new(method, kind, call.sequence_number),
            fields,
        )
    };
    loop {
        if let Err(error) = answer_one() {
            return error;
        }
    }
}

impl From<thrift::Error> for Error {
    fn from(error: thrift::Error) -> Self {
        Self::Connection(match error {
            thrift::Error::Transport(it) => it.message,
            thrift::Error::Protocol(it) => it.message,
            other => other.to_string(),
        })
    }
}

fn read_fields(input: &mut dyn TInputProtocol, depth: u32) -> thrift::Result<Fields> {
    let mut fields = Fields::new();
    loop {
        let field = input.read_field_begin()?;
        if field.field_type == TType::Stop {
            return Ok(fields);
        }
        let value = read(input, field.field_type, depth + 1)?;
        fields.insert(field.id.unwrap_or_default(), value);
    }
}

fn read(input: &mut dyn TInputProtocol, kind: TType, depth: u32) -> thrift::Result<Value> {
    let invalid = |message| Err(new_protocol_error(ProtocolErrorKind::InvalidData, message));
    Ok(match kind {
        _ if depth > MAX_DEPTH => return invalid("a value is nested too deeply"),
        TType::Bool => Value::Bool(input.read_bool()?),
        TType::I16 => Value::I16(input.read_i16()?),
        TType::I32 => Value::I32(input.read_i32()?),
        TType::I64 => Value::I64(input.read_i64()?),
        TType::Double => Value::Double(input.read_double()?),
        TType::String => Value::Binary(input.read_bytes()?),
        TType::Struct => Value::Struct(read_fields(input, depth)?),
        TType::List => {
            let list = input.read_list_begin()?;
            let items = (0..list.size).map(|_| read(input, list.element_type, depth + 1));
            Value::List(list.element_type, items.collect::<thrift::Result<_>>()?)
        }
        TType::Map => {
            let map = input.read_map_begin()?;
            let kinds = [map.key_type, map.value_type].map(|it| it.unwrap_or(TType::Stop));
            let mut part = |side: usize| read(input, kinds[side], depth + 1);
            let pairs = (0..map.size).map(|_| Ok([part(0)?, part(1)?]));
            Value::Map(kinds, pairs.collect::<thrift::Result<_>>()?)
        }
        _ => return invalid("a value has a type that BMv2 does not use"),
    })
}

fn write(output: &mut dyn TOutputProtocol, value: &Value) -> thrift::Result<()> {
    match value {
        Value::Bool(it) => output.write_bool(*it),
        Value::I16(it) => output.write_i16(*it),
        Value::I32(it) => output.write_i32(*it),
        Value::I64(it) => output.write_i64(*it),
        Value::Double(it) => output.write_double(*it),
        Value::Binary(bytes) => output.write_bytes(bytes),
        Value::Struct(fields) => {
            for (id, field) in fields {
                let header = TFieldIdentifier::new::<_, String, _>(None, field.kind(), *id);
                output.write_field_begin(&header)?;
                write(output, field)?;
            }
            output.write_field_stop()
        }
        Value::List(kind, items) => {
            output.write_list_begin(&TListIdentifier::new(*kind, items.len() as i32))?;
            items.iter().try_for_each(|item| write(output, item))
        }
        Value::Map([keys, values], pairs) => {
            output.write_map_begin(&TMapIdentifier::new(*keys, *values, pairs.len() as i32))?;
            (pairs.as_flattened().iter()).try_for_each(|part| write(output, part))
        }
    }
}

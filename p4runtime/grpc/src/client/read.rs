//! Reads. BMv2 answers a million routes in one message, which decoded at once would take ten times
//! its size, so messages stay encoded and give up one entity at a time.

use bytes::{Buf, Bytes};
use p4runtime::v1::{Entity, ReadRequest, TableEntry, entity};
use prost::Message;
use prost::encoding::{DecodeContext, WireType, bytes as bytes_field, decode_key, skip_field};
use tonic::codegen::http::uri::PathAndQuery;
use tonic::{Request, Streaming};

use super::encoded::Encoded;
use super::{Client, Error};

/// The field number of `ReadResponse.entities`.
const ENTITIES: u32 = 1;

impl Client {
    /// Reads what the patterns match: an id of 0, or an absent key or index, matches all.
    pub async fn read(&self, patterns: Vec<Entity>) -> Result<Reader, Error> {
        let request = ReadRequest {
            device_id: self.device_id,
            entities: patterns,
            role: String::new(),
        };
        let request = Request::new(request.encode_to_vec().into());
        let path = PathAndQuery::from_static("/p4.v1.P4Runtime/Read");
        let mut call = self.call().await?;
        let responses = call.server_streaming(request, path, Encoded).await?;
        Ok(Reader {
            responses: responses.into_inner(),
            rest: Bytes::new(),
        })
    }

    /// Reads one table's entries, or every table's for an id of 0. Default entries are not listed.
    pub async fn read_table(&self, table_id: u32) -> Result<Reader, Error> {
        let pattern = TableEntry {
            table_id,
            ..Default::default()
        };
        self.read(vec![pattern.into()]).await
    }
}

/// The answer to a read. An entity's byte strings keep its whole message in memory, so copy those
/// that must outlive a large read.
#[derive(Debug)]
pub struct Reader {
    responses: Streaming<Bytes>,
    rest: Bytes,
}

impl Reader {
    /// The next entity, or `None` after the last.
    pub async fn next(&mut self) -> Result<Option<Entity>, Error> {
        loop {
            while self.rest.has_remaining() {
                let (field, wire_type) = decode_key(&mut self.rest)?;
                let context = DecodeContext::default();
                if (field, wire_type) == (ENTITIES, WireType::LengthDelimited) {
                    let mut entity = Bytes::new();
                    bytes_field::merge(wire_type, &mut entity, &mut self.rest, context)?;
                    return Ok(Some(Entity::decode(entity)?));
                }
                skip_field(wire_type, field, &mut self.rest, context)?;
            }
            match self.responses.message().await? {
                Some(response) => self.rest = response,
                None => return Ok(None),
            }
        }
    }

    /// The next entity that is a table entry.
    pub async fn next_entry(&mut self) -> Result<Option<TableEntry>, Error> {
        while let Some(next) = self.next().await? {
            if let Some(entity::Entity::TableEntry(entry)) = next.entity {
                return Ok(Some(entry));
            }
        }
        Ok(None)
    }

    /// Collects the remaining entities. It is for reads that are known to be small.
    pub async fn collect(mut self) -> Result<Vec<Entity>, Error> {
        let mut entities = Vec::new();
        while let Some(entity) = self.next().await? {
            entities.push(entity);
        }
        Ok(entities)
    }
}

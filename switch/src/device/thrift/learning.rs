//! Digests as BMv2 publishes them: gathered into buffers, and not repeated until they are acknowledged.

use std::collections::{BTreeMap, HashSet};
use std::mem;
use std::time::Duration;

use bmv2::Description;
use bmv2::thrift::{Learning, LearningError, Result};
use engine::{DigestId, Id, Schema, Value};

use super::{ThriftDevice, notification, values};
use crate::Output;

/// Beyond this many unacknowledged samples of one list, new ones are dropped.
const MAX_REMEMBERED: usize = 65_536;

/// A digest's fields, each in whole bytes.
type Sample = Vec<u8>;

/// Each digest's list, in the order of the program.
pub struct LearnLists(Vec<LearnList>);

#[derive(Default)]
struct LearnList {
    id: i32,
    device_id: u64,
    widths: Vec<u32>,
    buffer_size: usize,
    /// How long a sample waits for its buffer to fill. With zero it waits for ever.
    timeout: Duration,
    gathered: Vec<Sample>,
    send_at: Option<Duration>,
    /// Every sample that is gathered or unacknowledged.
    remembered: HashSet<Sample>,
    /// The samples that were sent and not acknowledged, by their buffer and their position in it.
    unacknowledged: BTreeMap<(i64, i32), Sample>,
    buffers_sent: i64,
}

impl LearnLists {
    pub fn new(program: &Description, schema: &Schema, device_id: u64) -> Self {
        let lists = program.learn_lists.iter().zip(schema.digests.iter());
        let lists = lists.map(|(list, (_, widths))| LearnList {
            id: list.id,
            device_id,
            widths: widths.clone(),
            buffer_size: 1,
            timeout: Duration::from_secs(1),
            ..LearnList::default()
        });
        Self(lists.collect())
    }

    pub fn add(
        &mut self,
        now: Duration,
        digest: DigestId,
        fields: &[Value],
        output: &mut impl Output,
    ) {
        let list = &mut self.0[digest.index()];
        let fields = fields.iter().zip(&list.widths);
        let sample: Sample = fields
            .flat_map(|(value, width)| values::padded(value, *width).0)
            .collect();
        if list.remembered.len() >= MAX_REMEMBERED || !list.remembered.insert(sample.clone()) {
            return;
        }
        list.gathered.push(sample);
        if list.gathered.len() >= list.buffer_size {
            list.send(output);
        } else if !list.timeout.is_zero() {
            list.send_at.get_or_insert(now + list.timeout);
        }
    }

    pub fn send_due(&mut self, now: Duration, output: &mut impl Output) {
        let due = self
            .0
            .iter_mut()
            .filter(|list| list.send_at.is_some_and(|due| due <= now));
        due.for_each(|list| list.send(output));
    }

    pub fn next_deadline(&self) -> Option<Duration> {
        self.0.iter().filter_map(|list| list.send_at).min()
    }

    pub fn reset(&mut self) {
        for list in &mut self.0 {
            (list.gathered, list.remembered, list.unacknowledged) = Default::default();
            (list.send_at, list.buffers_sent) = (None, 0);
        }
    }

    fn find(&mut self, id: i32) -> Result<&mut LearnList> {
        Ok(self
            .0
            .iter_mut()
            .find(|list| list.id == id)
            .ok_or(LearningError::Id)?)
    }
}

impl LearnList {
    fn send(&mut self, output: &mut impl Output) {
        let (samples, buffer) = (mem::take(&mut self.gathered), self.buffers_sent);
        let numbers = [&self.id.to_le_bytes()[..], &buffer.to_le_bytes()].concat();
        output.publish(notification(b"LEA|", self.device_id, &numbers, &samples));
        self.unacknowledged
            .extend((0..).map(|position| (buffer, position)).zip(samples));
        (self.send_at, self.buffers_sent) = (None, buffer + 1);
    }
}

impl Learning for ThriftDevice<'_> {
    fn bm_learning_ack(&mut self, list: i32, buffer: i64, samples: Vec<i32>) -> Result {
        let list = self.state.learning.find(list)?;
        for position in samples {
            if let Some(sample) = list.unacknowledged.remove(&(buffer, position)) {
                list.remembered.remove(&sample);
            }
        }
        Ok(())
    }

    fn bm_learning_ack_buffer(&mut self, list: i32, buffer: i64) -> Result {
        let waiting = self
            .state
            .learning
            .find(list)?
            .unacknowledged
            .range((buffer, 0)..=(buffer, i32::MAX));
        let samples = waiting.map(|((_, position), _)| *position).collect();
        self.bm_learning_ack(list, buffer, samples)
    }

    fn bm_learning_set_timeout(&mut self, list: i32, timeout_ms: i32) -> Result {
        let list = self.state.learning.find(list)?;
        list.timeout = Duration::from_millis(timeout_ms.cast_unsigned().into());
        list.send_at = (!list.gathered.is_empty() && !list.timeout.is_zero())
            .then_some(self.now + list.timeout);
        Ok(())
    }

    fn bm_learning_set_buffer_size(&mut self, list: i32, samples: i32) -> Result {
        let list = self.state.learning.find(list)?;
        list.buffer_size = samples.max(1) as usize;
        if list.gathered.len() >= list.buffer_size {
            list.send_at = Some(self.now);
        }
        Ok(())
    }
}

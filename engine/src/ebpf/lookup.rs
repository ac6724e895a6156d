//! Table lookups. Each finds the same entry as [`Table`](crate::table::Table) does, in the heap's copy of it.

use bpf::{Function, FunctionId, Label, Pointer, Size, Value};

use super::heap_layout::{
    Array, BOUNDS, BYTES, LAST_HIT, METER, NEXT, PACKETS, ProfileLayout, RANK, TableLayout,
    WHOLE_LIST, heap_at,
};
use super::scratch::{Var, frame};
use super::stage::Chunk;
use super::transaction::Shared;
use super::{Context, HEAP, cuckoo};
use crate::bits::{Slot, ones};
use crate::codegen::BackEnd;
use crate::frame::{ARRIVAL_LENGTH, HIT, RESULT, SELECTOR};
use crate::table::trie::{self, Link};
use crate::table::{Search, row};
use crate::{ActionId, Id, MatchKind, TableId, ir};

/// The most masks and ranges that one lookup tries. A longer search is left to the user-space engine.
const MOST_TRIES: u32 = 4_096;
/// The result of a search that was given up.
const GIVEN_UP: u64 = u64::MAX;
/// The numbers of levels for which there is a trie search. A prefix of more than 128 bits has none.
const TRIE_LEVELS: [u32; 3] = [2, 4, 16];
/// A search of up to this many levels is inlined, unless the program has more tables than the next number.
const INLINE_LEVELS: u32 = 4;
const FEW_TABLES: usize = 24;

#[derive(Clone, Copy)]
pub struct Lookups {
    /// Each takes the offset of the nodes, a link and two words of a key. It returns a record's index plus one, or 0.
    in_trie: [FunctionId; TRIE_LEVELS.len()],
    find_word: FunctionId,
}

impl Lookups {
    pub fn write(cx: &Context) -> Self {
        let in_trie = |levels| {
            let name = format!("find_prefix_{}", levels * 8);
            (cx.builder).function(&name, |f, [nodes, root, high, low]| {
                find_in_trie(f, nodes, root, [high, low], levels);
            })
        };
        Self {
            in_trie: TRIE_LEVELS.map(in_trie),
            find_word: cx.builder.function("find_word", |f, [description, key]| {
                f.leave(cuckoo::find(f, heap_at(f, description), 1, |_| key));
            }),
        }
    }

    /// Looks up a key of one word, and gives its value or 0.
    pub fn find_word<'f>(&self, f: &'f Function<'f>, table: Array, key: Value<'f>) -> Value<'f> {
        f.call(self.find_word, &[(table.0 * 8).into(), key.into()])
    }
}

impl<'f> Chunk<'f> {
    pub fn apply(
        &mut self,
        table: TableId,
        key: u32,
        row: u32,
        actions: &[(ActionId, ir::Label)],
    ) -> Label {
        let (f, cx) = (self.f, self.cx);
        let (layout, info) = (cx.heap.table(table), &cx.model.schema.tables[table]);
        let (offset, no_action) = (f.mutable(layout.default_row * 8), f.label());
        f.block(|end| {
            f.block(|miss| {
                let found = self.find(table, key, miss);
                offset.set(layout.records.offset(f, found - 1, layout.record_words));
                self.set(HIT, f.value(1));
                if let Some(usage) = layout.usage {
                    self.note_hit(table, offset.get() + usage * 8);
                }
                f.jump(end);
            });
            self.set(HIT, f.value(0));
            if info.direct_counter {
                self.count_directly(f.value(layout.misses * 8));
            }
        });
        if let Some(profile) = info.profile {
            offset.set(self.resolve(cx.heap.profiles[profile.index()], offset.get(), no_action));
        }

        let found = heap_at(f, offset.get());
        let tag = tag_of(found);
        for &(action, label) in actions {
            let target = self.target(label);
            f.when(tag.equals(action.index()), || {
                if !cx.model.schema.actions[action].is_empty() {
                    for word in 0..row::words(&cx.model.schema, &[action]) {
                        self.set(row + word as u32, found.word(word).load());
                    }
                }
                f.jump(target);
            });
        }
        no_action
    }

    /// Gives the index plus one of the matching record, or jumps.
    fn find(&self, table: TableId, key: u32, miss: Label) -> Value<'f> {
        let (f, s, cx) = (self.f, self.s, self.cx);
        let (layout, shape) = (cx.heap.table(table), &cx.model.tables[table.index()].key);
        let key_word = |word: usize| frame(s, key).word(word).load();
        let require = |found: Value<'f>| {
            f.jump_if(found.is_zero(), miss);
            found
        };
        let by_hash = |words| require(cuckoo::find(f, layout.keys.description(f), words, key_word));
        require(match shape.search {
            Search::Exact => return by_hash(shape.words),
            Search::Prefix { exact_words } => {
                let root = match exact_words {
                    0 => require(f.map_word(HEAP, layout.root).load()),
                    _ => by_hash(exact_words),
                };
                let end = shape.slots.iter().map(|slot| slot.end()).max().unwrap_or(0);
                let bytes = end.saturating_sub(exact_words as u32 * 64).div_ceil(8);
                let Some(variant) = TRIE_LEVELS.iter().position(|&levels| bytes <= levels) else {
                    return self.give_up();
                };
                let [high, low] = [exact_words, exact_words + 1].map(|word| {
                    if word < shape.words {
                        key_word(word)
                    } else {
                        f.value(0)
                    }
                });
                let nodes = layout.index.description(f).load();
                let arguments = [nodes.into(), root.into(), high.into(), low.into()];
                let (search, tables) = (
                    self.runtime.lookups.in_trie[variant],
                    cx.model.schema.tables.iter(),
                );
                match bytes <= INLINE_LEVELS
                    && tables.filter(|it| !it.1.key.is_empty()).count() <= FEW_TABLES
                {
                    true => f.inline(search, &arguments),
                    false => f.call(search, &arguments),
                }
            }
            Search::Priority { .. } => {
                let search = cx.function("find_by_priority", |f, s, []| {
                    find_by_priority(cx, f, s, table, key);
                });
                require(f.map_word(HEAP, layout.count).load());
                let found = f.call(search, &[s.into()]);
                f.jump_if(found.equals(GIVEN_UP), self.hand_over);
                found
            }
        })
    }

    fn note_hit(&self, table: TableId, usage: Value<'f>) {
        let (f, info) = (self.f, &self.cx.model.schema.tables[table]);
        if info.direct_counter {
            self.count_directly(usage);
        }
        if info.idle_times {
            self.lock();
            let now = Var::Now.of(self.s).load();
            self.store_shared(Shared::Heap(usage + LAST_HIT * 8), now + 1);
        }
        if let Some(unit) = self.cx.model.tables[table.index()].initial.meter_unit {
            self.set(
                RESULT,
                self.mark(heap_at(f, usage).word(METER).load(), unit),
            );
        }
    }

    fn count_directly(&self, count: Value<'f>) {
        self.lock();
        for (word, amount) in [
            (PACKETS, self.f.value(1)),
            (BYTES, self.get(ARRIVAL_LENGTH)),
        ] {
            let sum = heap_at(self.f, count).word(word).load() + amount;
            self.store_shared(Shared::Heap(count + word * 8), sum);
        }
    }

    /// Follows a row that refers to a member or a group, and gives the offset of the row to run.
    fn resolve(&self, profile: ProfileLayout, row: Value<'f>, no_action: Label) -> Value<'f> {
        let f = self.f;
        let (resolved, reference) = (f.mutable(row), heap_at(f, row));
        let (tag, member) = (tag_of(reference), f.mutable(reference.load() & u32::MAX));
        f.block(|end| {
            f.when(tag.differs_from(row::MEMBER), || {
                f.jump_if(tag.differs_from(row::GROUP), end);
                let find = |index| {
                    (self.runtime.lookups).find_word(f, profile.choices, member.get() << 32 | index)
                };
                let size = find(f.value(WHOLE_LIST));
                f.jump_if(size.is_zero(), no_action);
                member.set(find(self.get(SELECTOR) % size) - 1);
            });
            resolved.set(profile.members.offset(f, member.get(), profile.row_words));
        });
        resolved.get()
    }
}

fn tag_of(row: Pointer) -> Value {
    row.load() >> (64 - row::TAG.width)
}

/// Writes [`Tries::find`](crate::table::trie::Tries::find), with its loop unrolled.
fn find_in_trie<'f>(
    f: &'f Function<'f>,
    nodes: Value<'f>,
    root: Value<'f>,
    key: [Value<'f>; 2],
    levels: u32,
) {
    let (link, best) = (f.mutable(root & u32::MAX), f.mutable(Link::NONE.0));
    let prefer = |link: Value| f.when(link.differs_from(Link::NONE.0), || best.set(link));
    f.block(|at_leaf| {
        for level in 0..levels as usize {
            f.jump_if(link.get().is_at_most(Link::NONE.0), at_leaf);
            let node = heap_at(
                f,
                (link.get() & (Link::NODE - 1)) * (trie::ALIGN * 4) + nodes,
            );
            prefer(node.at(trie::COVER * 4).load_sized(Size::Four));
            let byte = key[level / 8] >> (56 - level % 8 * 8) & 0xff;
            let before = node
                .at(trie::COUNTS * 4)
                .masked(byte >> 5, 7)
                .load_sized(Size::One);
            let bitmap = node
                .at(trie::BITMAP * 4)
                .masked(byte >> 3, 7 * 4)
                .load_sized(Size::Four);
            let runs = count_ones(bitmap << (!byte & 31)) + before;
            link.set(
                node.at((trie::LINKS - 1) * 4)
                    .masked(runs * 4, 0x1ff * 4)
                    .load_sized(Size::Four),
            );
        }
    });
    prefer(link.get());
    f.leave_if(best.get().equals(Link::NONE.0), 0);
    f.leave((best.get() & ones(Link::VALUE_BITS)) + 1);
}

/// Counts the bits that are set among a word's lower 32. eBPF has no instruction for that.
fn count_ones(bits: Value) -> Value {
    let pairs = bits - (bits >> 1 & 0x5555_5555);
    let nibbles = (pairs & 0x3333_3333) + (pairs >> 2 & 0x3333_3333);
    let bytes = (nibbles + (nibbles >> 4)) & 0x0f0f_0f0f;
    (bytes * 0x0101_0101) >> 24 & 0xff
}

/// Writes the search of a table with priorities. Each iteration tries one mask, or one more entry with the same mask
/// and value.
fn find_by_priority<'f>(
    cx: &Context,
    f: &'f Function<'f>,
    s: Pointer<'f>,
    table: TableId,
    key: u32,
) {
    const TUPLE: Var = Var::LoopA;
    const CANDIDATE: Var = Var::LoopB;
    const BEST: Var = Var::LoopC;
    let (layout, shape) = (cx.heap.table(table), &cx.model.tables[table.index()].key);
    let fields = cx.model.schema.tables[table].key.iter().zip(&shape.slots);
    let ranges: Vec<Slot> = (fields.filter(|(field, _)| field.kind == MatchKind::Range))
        .map(|(_, &slot)| slot)
        .collect();

    for var in [TUPLE, CANDIDATE, BEST] {
        var.of(s).store(0);
    }
    let tries = f.repeat(MOST_TRIES, [s], |f, _, [s]| {
        let (key, best) = (frame(s, key), BEST.of(s));
        f.when(CANDIDATE.of(s).load().is_zero(), || {
            let index = TUPLE.of(s).load();
            f.leave_if(
                index.is_at_least(layout.index.description(f).word(Array::EXTENT).load()),
                1,
            );
            TUPLE.of(s).store(index + 1);
            let tuple = heap_at(f, layout.index.offset(f, index, 2 + shape.words));
            f.leave_if((best.load() >> 32).is_above(tuple.load()), 1);
            let masked = |word| match word {
                0 => tuple.word(1).load(),
                _ => key.word(word - 1).load() & tuple.word(1 + word).load(),
            };
            let found = cuckoo::find(f, layout.keys.description(f), 1 + shape.words, masked);
            f.leave_if(found.is_zero(), 0);
            CANDIDATE.of(s).store(found);
        });
        let ranking = ranking_of(f, layout, CANDIDATE.of(s).load() - 1);
        CANDIDATE.of(s).store(0);
        f.leave_if(ranking.word(RANK).load().is_at_most(best.load()), 0);
        f.block(|outside| {
            let (lows, highs) = (ranking.word(BOUNDS), ranking.word(BOUNDS + shape.words));
            for &slot in &ranges {
                jump_if_greater(f, slot, [lows, key], outside);
                jump_if_greater(f, slot, [key, highs], outside);
            }
            best.store(ranking.word(RANK).load());
            f.leave(0);
        });
        CANDIDATE.of(s).store(ranking.word(NEXT).load());
    });
    f.leave_if(tries.is_at_least(MOST_TRIES), GIVEN_UP);
    let best = BEST.of(s).load();
    f.leave_if(best.is_zero(), 0);
    f.leave((!best & u32::MAX) + 1);
}

fn ranking_of<'f>(f: &'f Function<'f>, layout: TableLayout, entry: Value<'f>) -> Pointer<'f> {
    let record = heap_at(f, layout.records.offset(f, entry, layout.record_words));
    record.word(layout.ranking.expect("the table has priorities"))
}

/// Compares one field of two keys. A key is a big-endian string of bits, so its words can be compared in order.
fn jump_if_greater<'f>(f: &'f Function<'f>, field: Slot, keys: [Pointer<'f>; 2], greater: Label) {
    f.block(|less| {
        for (word, mask) in field.masks() {
            let [a, b] = keys.map(|key| key.word(word as usize).load() & mask);
            f.jump_if(a.is_above(b), greater);
            f.jump_if(a.is_below(b), less);
        }
    });
}

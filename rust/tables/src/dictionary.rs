//! Numbers distinct texts in the order in which they first appear.
//!
//! With a million texts, a look-up mostly waits for memory. So a short text is its own key, which
//! saves reading it again to compare, and several look-ups ask for their slots at once. A general
//! hash map does neither.

use std::hash::BuildHasher;
use std::hint::black_box;

use foldhash::fast::RandomState;

use crate::{NONE, Texts};

const LONGEST_PACKED: usize = 11;
/// How many look-ups fetch their slots at once, so that their waits for memory overlap.
const TOGETHER: usize = 256;
/// A table up to this size stays in the cache.
const CACHED_SLOTS: usize = 1 << 15;

/// What a text is looked up by. For a short text, that is its bytes and then its length. For a long
/// one, it is its hash and then `LONG`.
#[derive(Clone, Copy, PartialEq, Eq)]
#[repr(C, packed(4))]
struct Key {
    head: u64,
    tail: u32,
}

const LONG: u32 = u32::MAX;

impl Key {
    const UNHASHED: Self = Self { head: 0, tail: LONG };

    /// The key of a short text, or `None` for a long one. It reads the bytes as overlapping words,
    /// since a copy of varying length is several times slower.
    #[inline]
    fn packed(text: &str) -> Option<Self> {
        let (bytes, length) = (text.as_bytes(), text.len());
        let word = |at: usize| {
            u64::from(u32::from_le_bytes(bytes[at..at + 4].try_into().expect("four bytes")))
        };
        let byte = |at: usize| u64::from(bytes[at]) << (8 * at);
        let (head, tail) = match length {
            0 => (0, 0),
            1..4 => (byte(0) | byte(length / 2) | byte(length - 1), 0),
            4..8 => (word(0) | word(length - 4) << (8 * (length - 4)), 0),
            8..=LONGEST_PACKED => {
                (word(0) | word(4) << 32, word(length - 4) >> (8 * (12 - length)))
            }
            _ => return None,
        };
        Some(Self { head, tail: tail as u32 | (length as u32) << 24 })
    }

    fn is_long(self) -> bool {
        self.tail == LONG
    }

    fn unpack_onto(self, texts: &mut Texts) {
        let bytes = (u128::from(self.head) | u128::from(self.tail) << 64).to_le_bytes();
        let text = &bytes[..usize::from(bytes[LONGEST_PACKED])];
        texts.push(std::str::from_utf8(text).expect("it was packed from text"));
    }
}

/// Texts that are ready to be looked up. Any thread can make one.
#[derive(Clone, Default)]
pub struct Batch {
    keys: Vec<Key>,
    /// The texts that are too long to be their own key.
    long: Texts,
}

impl Batch {
    pub fn with_capacity(count: usize) -> Self {
        Self { keys: Vec::with_capacity(count), long: Texts::default() }
    }

    pub(crate) fn len(&self) -> usize {
        self.keys.len()
    }

    #[inline]
    pub fn push(&mut self, text: &str) {
        self.keys.push(Key::packed(text).unwrap_or_else(|| {
            self.long.push(text);
            Key::UNHASHED
        }));
    }
}

#[derive(Clone, Copy)]
struct Slot {
    key: Key,
    code: u32,
}

const FREE: Slot = Slot { key: Key::UNHASHED, code: NONE };

/// Finds texts among those of a [`Texts`], which every call must be given again.
#[derive(Clone)]
pub struct Index {
    /// The hash table. Its length is a power of two, and at most three quarters of it are in use.
    slots: Vec<Slot>,
    hasher: RandomState,
    /// These are drawn at random for each index, so that no file can be made to cause collisions.
    seeds: [u64; 3],
}

impl Index {
    fn with_capacity(count: usize) -> Self {
        let hasher = RandomState::default();
        let seeds = [0, 1, 2].map(|number: u64| hasher.hash_one(hasher.hash_one(number)) | 1);
        Self { slots: vec![FREE; (count + count / 3 + 2).next_power_of_two()], hasher, seeds }
    }

    /// Indexes `texts`. If a text comes twice, a search finds the first.
    pub fn new(texts: &Texts) -> Self {
        let (mut index, mut code) = (Self::with_capacity(texts.len()), 0);
        in_groups(texts, |group| {
            for (key, text) in index.keyed(group) {
                let at = index.slot_of(key, text, texts);
                if index.slots[at].code == NONE {
                    index.slots[at] = Slot { key, code };
                }
                code += 1;
            }
        });
        index
    }

    /// The place of each of `wanted` among `texts`, or NONE.
    pub fn find(&self, texts: &Texts, wanted: &Texts) -> Vec<u32> {
        let mut codes = Vec::with_capacity(wanted.len());
        in_groups(wanted, |group| {
            let code = |(key, text)| self.slots[self.slot_of(key, text, texts)].code;
            codes.extend(self.keyed(group).map(code));
        });
        codes
    }

    fn keyed<'a>(&self, group: &[&'a str]) -> impl Iterator<Item = (Key, &'a str)> + use<'a> {
        let key = |text: &&str| Key::packed(text).unwrap_or_else(|| self.long_key(text));
        let keys: Vec<Key> = group.iter().map(key).collect();
        self.fetch(&keys);
        keys.into_iter().zip(group.to_vec())
    }

    fn long_key(&self, text: &str) -> Key {
        Key { head: self.hasher.hash_one(text), tail: LONG }
    }

    /// The slot at which the search for a key begins. It comes from the top bits of a hash, so that
    /// a table that doubles is filled from left to right.
    #[inline(always)]
    fn home(&self, Key { head, tail }: Key) -> usize {
        let product =
            u128::from(head ^ self.seeds[0]) * u128::from(u64::from(tail) ^ self.seeds[1]);
        let mixed = (product as u64 ^ (product >> 64) as u64).wrapping_mul(self.seeds[2]);
        (mixed >> (self.slots.len() as u64 - 1).leading_zeros()) as usize
    }

    /// Brings these keys' slots into the cache.
    #[inline]
    fn fetch(&self, keys: &[Key]) {
        if self.slots.len() > CACHED_SLOTS {
            black_box(keys.iter().fold(0, |seen, &key| seen ^ self.slots[self.home(key)].code));
        }
    }

    /// The slot that has a key, or else the free one for it. `text` only matters if it is long.
    #[inline(always)]
    fn slot_of(&self, key: Key, text: &str, texts: &Texts) -> usize {
        let mut at = self.home(key);
        loop {
            let slot = &self.slots[at];
            let same = || !key.is_long() || texts.get(slot.code as usize) == Some(text);
            if slot.code == NONE || (slot.key == key && same()) {
                return at;
            }
            at = (at + 1) & (self.slots.len() - 1);
        }
    }

    fn grow(&mut self) {
        let doubled = vec![FREE; 2 * self.slots.len()];
        for slot in std::mem::replace(&mut self.slots, doubled) {
            if slot.code != NONE {
                let mut at = self.home(slot.key);
                while self.slots[at].code != NONE {
                    at = (at + 1) & (self.slots.len() - 1);
                }
                self.slots[at] = slot;
            }
        }
    }
}

fn in_groups<'a>(texts: &'a Texts, mut work: impl FnMut(&[&'a str])) {
    let (mut all, mut group) = (texts.iter(), Vec::new());
    while all.len() > 0 {
        group.clear();
        group.extend(all.by_ref().take(TOGETHER));
        work(&group);
    }
}

/// Distinct texts, each with its place among them as its code.
#[derive(Clone)]
pub struct Dictionary {
    texts: Texts,
    index: Index,
}

impl Default for Dictionary {
    fn default() -> Self {
        Self { texts: Texts::default(), index: Index::with_capacity(0) }
    }
}

impl Dictionary {
    /// Appends each text's code to `codes`.
    pub fn encode(&mut self, Batch { mut keys, long }: Batch, codes: &mut Vec<u32>) {
        if !long.is_empty() {
            let unhashed = keys.iter_mut().filter(|key| key.is_long());
            unhashed.zip(long.iter()).for_each(|(key, text)| *key = self.index.long_key(text));
        }
        let (mut long, start) = (long.iter(), codes.len());
        codes.resize(start + keys.len(), NONE);
        for (group, codes) in keys.chunks(TOGETHER).zip(codes[start..].chunks_mut(TOGETHER)) {
            if self.encode_runs(group, codes) {
                continue;
            }
            self.index.fetch(group);
            for (&key, code) in group.iter().zip(codes) {
                *code = match key.is_long() {
                    true => self.code_of(key, long.next().expect("a long key has its text")),
                    false => self.code_of(key, ""),
                };
            }
        }
    }

    /// Looks up each run of a short text once, as for a student's id on each of their applications.
    /// It returns false, with `codes` still to be found, if the table is small, the group does not
    /// begin with runs, or a text is long.
    fn encode_runs(&mut self, group: &[Key], codes: &mut [u32]) -> bool {
        let begins_a_run = |at: usize| at == 0 || group[at] != group[at - 1];
        if self.index.slots.len() <= CACHED_SLOTS
            || (0..group.len().min(8)).filter(|&at| begins_a_run(at)).count() > 4
        {
            return false;
        }
        let (mut firsts, mut runs, mut any_long) = ([Key::UNHASHED; TOGETHER], 0, false);
        for (at, (&key, run)) in group.iter().zip(&mut *codes).enumerate() {
            runs += usize::from(begins_a_run(at));
            (firsts[runs - 1], *run) = (key, runs as u32 - 1);
            any_long |= key.is_long();
        }
        if any_long {
            return false;
        }
        self.index.fetch(&firsts[..runs]);
        let mut found = [NONE; TOGETHER];
        found
            .iter_mut()
            .zip(&firsts[..runs])
            .for_each(|(code, &key)| *code = self.code_of(key, ""));
        codes.iter_mut().for_each(|code| *code = found[*code as usize]);
        true
    }

    #[inline(always)]
    fn code_of(&mut self, key: Key, long: &str) -> u32 {
        let at = self.index.slot_of(key, long, &self.texts);
        match self.index.slots[at].code {
            NONE => self.add(at, key, long),
            code => code,
        }
    }

    #[inline(never)]
    fn add(&mut self, at: usize, key: Key, long: &str) -> u32 {
        let code = self.texts.len() as u32;
        self.index.slots[at] = Slot { key, code };
        if key.is_long() {
            self.texts.push(long)
        } else {
            key.unpack_onto(&mut self.texts)
        }
        // A small table is kept emptier, since that costs little memory and avoids many collisions.
        let slots = self.index.slots.len();
        if self.texts.len() >= if slots < CACHED_SLOTS { slots / 4 } else { slots / 4 * 3 } {
            self.index.grow();
        }
        code
    }

    pub fn into_texts(self) -> Texts {
        self.texts
    }
}

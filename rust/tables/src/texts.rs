//! Many texts in one buffer.

#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Texts {
    joined: String,
    ends: Vec<usize>,
}

impl Texts {
    /// Cuts `joined` into texts of these lengths in bytes; `None` if they do not fit it.
    pub fn from_lengths(joined: String, lengths: impl IntoIterator<Item = usize>) -> Option<Self> {
        let mut end = 0usize;
        let next = |length| {
            end = end.checked_add(length)?;
            joined.is_char_boundary(end).then_some(end)
        };
        let ends = lengths.into_iter().map(next).collect::<Option<_>>()?;
        (end == joined.len()).then_some(Self { joined, ends })
    }

    pub fn len(&self) -> usize {
        self.ends.len()
    }

    pub fn is_empty(&self) -> bool {
        self.ends.is_empty()
    }

    /// All of them end to end.
    pub fn joined(&self) -> &str {
        &self.joined
    }

    #[inline]
    fn span(&self, index: usize) -> Option<std::ops::Range<usize>> {
        let end = *self.ends.get(index)?;
        Some(index.checked_sub(1).map_or(0, |before| self.ends[before])..end)
    }

    #[inline]
    pub fn get(&self, index: usize) -> Option<&str> {
        Some(&self.joined[self.span(index)?])
    }

    /// A text's bytes with all that follow them, and its length. Unlike `get`, this checks no
    /// character boundary, so it does not wait for the text to be read from memory.
    #[inline]
    pub(crate) fn onwards(&self, index: usize) -> Option<(&[u8], usize)> {
        self.span(index).map(|span| (&self.joined.as_bytes()[span.start..], span.len()))
    }

    pub fn iter(&self) -> impl ExactSizeIterator<Item = &str> {
        let mut start = 0;
        self.ends.iter().map(move |&end| &self.joined[std::mem::replace(&mut start, end)..end])
    }

    #[inline]
    pub fn push(&mut self, text: &str) {
        self.joined.push_str(text);
        self.ends.push(self.joined.len());
    }

    /// Which texts have one of these bytes.
    pub fn having(&self, bytes: &ByteSet) -> Vec<bool> {
        if !bytes.is_in(&self.joined) {
            return vec![false; self.len()];
        }
        self.iter().map(|text| bytes.is_in(text)).collect()
    }
}

impl std::ops::Index<usize> for Texts {
    type Output = str;

    fn index(&self, index: usize) -> &str {
        self.get(index).expect("the index of a text")
    }
}

impl<S: AsRef<str>> FromIterator<S> for Texts {
    fn from_iter<I: IntoIterator<Item = S>>(all: I) -> Self {
        let mut texts = Self::default();
        all.into_iter().for_each(|text| texts.push(text.as_ref()));
        texts
    }
}

pub struct ByteSet([bool; 256]);

impl ByteSet {
    pub fn of(bytes: &[u8]) -> Self {
        let mut set = [false; 256];
        bytes.iter().for_each(|&byte| set[usize::from(byte)] = true);
        Self(set)
    }

    #[inline]
    pub fn has(&self, byte: u8) -> bool {
        self.0[usize::from(byte)]
    }

    #[inline]
    pub fn is_in(&self, text: &str) -> bool {
        // Testing 64 bytes at a time spares a branch for each byte.
        text.as_bytes().chunks(64).any(|run| run.iter().fold(false, |seen, &b| seen | self.has(b)))
    }
}

use std::hash::{Hash, Hasher};

/// A value's content in 128 bits. Sets and patterns share their parts, so comparing them part by
/// part could take exponential time; they compare by fingerprint.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Fingerprint(u128);

impl Fingerprint {
    pub fn of(value: &impl Hash) -> Self {
        let mut bytes = Bytes(Vec::with_capacity(128));
        value.hash(&mut bytes);
        Self(xxhash_rust::xxh3::xxh3_128(&bytes.0))
    }

    /// The same for any order of the items.
    pub fn unordered<T: Hash>(items: impl IntoIterator<Item = T>) -> Self {
        Self(items.into_iter().fold(0, |sum, item| sum.wrapping_add(Self::of(&item).0)))
    }
}

/// In 32 hexadecimal digits.
impl std::fmt::Display for Fingerprint {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(out, "{:032x}", self.0)
    }
}

struct Bytes(Vec<u8>);

impl Hasher for Bytes {
    fn write(&mut self, bytes: &[u8]) {
        self.0.extend_from_slice(bytes);
    }

    fn finish(&self) -> u64 {
        xxhash_rust::xxh3::xxh3_64(&self.0)
    }
}

/// Makes a newtype around an `Arc` of something with a `fingerprint` compare and hash by that.
macro_rules! by_fingerprint {
    ($type:ty) => {
        impl PartialEq for $type {
            fn eq(&self, other: &Self) -> bool {
                self.0.fingerprint == other.0.fingerprint
            }
        }

        impl Eq for $type {}

        impl std::hash::Hash for $type {
            fn hash<H: std::hash::Hasher>(&self, state: &mut H) {
                self.0.fingerprint.hash(state);
            }
        }
    };
}
pub(crate) use by_fingerprint;

//! The files of one entry of the cache.
//!
//! A file is `MAGIC`, a seal and a payload. The seal is a hash of the payload, keyed with what that belongs to.
//! Invariant: a file is replaced whole, and one whose seal does not fit is no file.

use std::fs;
use std::io::{self, Write};
use std::path::PathBuf;

use crate::base::observed::Hash;

/// A payload is only ever decoded by the build that wrote it, except for the observations, which say which that was.
/// A change to their layout needs a new number here.
const MAGIC: &[u8] = b"hyperpdl-circuit 1\n";

#[derive(Clone)]
pub struct Shelf {
    folder: PathBuf,
    name: String,
    key: Hash,
}

impl Shelf {
    pub fn new(folder: PathBuf, request: &[u8]) -> Self {
        let key = blake3::hash(request);
        Self { folder, name: key.to_hex()[..32].to_owned(), key: key.into() }
    }

    /// The same files, with seals that fit only in this `context`.
    pub fn within(&self, context: &[u8]) -> Self {
        Self { key: blake3::keyed_hash(&self.key, context).into(), ..self.clone() }
    }

    /// A failure shows when a file is written.
    pub fn make_folder(&self) {
        _ = fs::create_dir_all(&self.folder);
    }

    fn path(&self, part: &str) -> PathBuf {
        self.folder.join(format!("{}.{part}", self.name))
    }

    fn seal(&self, part: &str, payload: &[u8]) -> Hash {
        blake3::keyed_hash(&self.within(part.as_bytes()).key, payload).into()
    }

    pub fn get(&self, part: &str) -> Option<Vec<u8>> {
        let mut bytes = fs::read(Some(self.path(part)).filter(|path| path.is_file())?).ok()?;
        let (seal, payload) = bytes.strip_prefix(MAGIC)?.split_first_chunk()?;
        (*seal == self.seal(part, payload)).then_some(())?;
        bytes.drain(..MAGIC.len() + size_of::<Hash>());
        Some(bytes)
    }

    pub fn put(&self, part: &str, payload: &[u8]) -> io::Result<()> {
        // Unlike a plain temporary file, it gets the permissions that let others share the cache.
        let mut file = tempfile::Builder::new().make_in(&self.folder, |path| fs::File::create_new(path))?;
        [MAGIC, &self.seal(part, payload), payload].iter().try_for_each(|bytes| file.write_all(bytes))?;
        file.persist(self.path(part)).map(drop).map_err(|failure| failure.error)
    }
}

//! A search's state on disk.
//!
//! The file is `MAGIC`, a version, a body in bincode, and the SHA-256 of all that. The body is the
//! identity of the search and then its state. A new file replaces the old by a rename, once it is safe on disk.

mod encoding;
mod identity;
mod records;
pub(crate) mod v1;
pub(crate) mod v2;

use std::fs::{self, File, TryLockError};
use std::io::{self, ErrorKind, Write};
use std::path::{Path, PathBuf};

use psmdp_common::Job;
use sha2::{Digest, Sha256};

use self::encoding::{decode, encode};
use self::identity::Identity;
pub(crate) use self::records::Storable;
use crate::Settings;

const MAGIC: &[u8] = b"psmdp-checkpoint";
/// To store anything else, add a module of types for the next version, and keep reading this one.
const VERSION: u32 = 2;
const DIGEST_BYTES: usize = 32;

#[derive(Debug, thiserror::Error)]
pub enum CheckpointError {
    #[error("{path:?} {fault}. It is left as it is: move it away, or give another --checkpoint folder")]
    Unusable { path: PathBuf, fault: String },
    #[error("another psmdp is using the checkpoint folder {0:?}; wait for it, or give another folder")]
    InUse(PathBuf),
    #[error("cannot use {path:?} for a checkpoint: {source}")]
    Io { path: PathBuf, source: io::Error },
}

/// A search's state, in the form of the version that stored it.
pub(crate) enum Stored {
    V1(Box<v1::State>),
    V2(Box<v2::State>),
}

/// A folder that holds the checkpoint of one search, locked against other processes.
pub struct Checkpoint {
    folder: PathBuf,
    identity: Identity,
    _lock: File,
}

impl Checkpoint {
    pub fn open(folder: &Path, job: &Job, settings: &Settings) -> Result<Checkpoint, CheckpointError> {
        let failed = |source| CheckpointError::Io { path: folder.to_owned(), source };
        fs::create_dir_all(folder).map_err(failed)?;
        let lock = File::options().create(true).append(true).open(folder.join("lock")).map_err(failed)?;
        // Some network file systems have no locks. The rename still keeps the file whole there.
        if let Err(TryLockError::WouldBlock) = lock.try_lock() {
            return Err(CheckpointError::InUse(folder.to_owned()));
        }
        let identity = Identity::new(job, settings).map_err(failed)?;
        Ok(Checkpoint { folder: folder.to_owned(), identity, _lock: lock })
    }

    fn path(&self) -> PathBuf {
        self.folder.join("search.checkpoint")
    }

    /// The stored state, if there is one. `restore` brings it up to date, or gives none if it makes no sense.
    pub(crate) fn load<State>(
        &self,
        restore: impl FnOnce(Stored) -> Option<State>,
    ) -> Result<Option<State>, CheckpointError> {
        let bytes = match fs::read(self.path()) {
            Err(error) if error.kind() == ErrorKind::NotFound => return Ok(None),
            read => read.map_err(|source| CheckpointError::Io { path: self.path(), source })?,
        };
        let state = self.read(&bytes).and_then(|stored| {
            restore(stored).ok_or_else(|| "is damaged: its state does not fit its search".to_owned())
        });
        state.map(Some).map_err(|fault| CheckpointError::Unusable { path: self.path(), fault })
    }

    fn read(&self, bytes: &[u8]) -> Result<Stored, String> {
        let (signed, digest) = bytes.split_at(bytes.len().saturating_sub(DIGEST_BYTES));
        let header = signed.strip_prefix(MAGIC).and_then(<[u8]>::split_first_chunk);
        let (version, mut body) = header.ok_or("is damaged, or is no psmdp checkpoint")?;
        let version = u32::from_le_bytes(*version);
        if Sha256::digest(signed)[..] != *digest {
            return Err("is damaged: its checksum does not match".to_owned());
        } else if !(1..=VERSION).contains(&version) {
            return Err(format!("has format version {version}, and this psmdp reads up to {VERSION}"));
        } else if let Some(objection) = self.identity.objection(&decode(&mut body)?) {
            return Err(objection);
        }
        if version == 1 { decode(&mut body).map(Stored::V1) } else { decode(&mut body).map(Stored::V2) }
    }

    pub(crate) fn save(&self, state: &v2::State) -> Result<(), CheckpointError> {
        let draft = self.folder.join("search.checkpoint.new");
        let write = || {
            let mut bytes = [MAGIC, &VERSION.to_le_bytes()].concat();
            encode(&(&self.identity, state), &mut bytes)?;
            let mut file = File::create(&draft)?;
            file.write_all(&bytes)?;
            file.write_all(&Sha256::digest(&bytes))?;
            file.sync_all()?;
            fs::rename(&draft, self.path())
        };
        write().map_err(|source| {
            // The draft would only keep a full disk full. The earlier checkpoint is untouched.
            let _ = fs::remove_file(&draft);
            CheckpointError::Io { path: draft.clone(), source }
        })?;
        // Not every platform can sync a folder; where it fails, a crash leaves the earlier checkpoint.
        let _ = File::open(&self.folder).and_then(|folder| folder.sync_all());
        Ok(())
    }
}

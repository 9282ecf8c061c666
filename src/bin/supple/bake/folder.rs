//! The folder that a bake writes to.

use std::fs::{self, File, TryLockError};
use std::io::{self, BufWriter, ErrorKind};
use std::path::{Path, PathBuf};

use crate::failure::{Failure, Result};

pub struct Folder {
    path: PathBuf,
    /// Holds the lock, on systems that can open a folder.
    handle: Option<File>,
}

impl Folder {
    /// Makes the folder if need be, and keeps other bakes out of it for as long as this process lives.
    pub fn claim(path: &Path) -> Result<Self> {
        let refuse = |cause: &dyn std::fmt::Display| format!("--out {}: {cause}", path.display());
        if path.is_file() {
            return Err(Failure::BadInput(refuse(&"this is a file, and must be a folder")));
        }
        fs::create_dir_all(path).map_err(Failure::writing(path))?;
        let handle = File::open(path).ok();
        // Some network file systems have no locks. The bake goes ahead there.
        if let Some(Err(TryLockError::WouldBlock)) = handle.as_ref().map(File::try_lock) {
            return Err(Failure::Aborted(refuse(&"another bake is writing to this folder")));
        }
        Ok(Self { path: path.into(), handle })
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.path.join(name)
    }

    pub fn remove(&self, name: &str) -> Result<()> {
        let path = self.path(name);
        match fs::remove_file(&path) {
            Err(error) if error.kind() != ErrorKind::NotFound => Err(Failure::writing(&path)(error)),
            _ => Ok(()),
        }
    }

    /// Replaces a file at one stroke: whatever happens, it is the old one or the new.
    pub fn replace(
        &self,
        name: &str,
        write: impl FnOnce(&mut BufWriter<File>) -> io::Result<()>,
    ) -> Result<()> {
        let (path, draft) = (self.path(name), self.path(&format!("{name}.part")));
        let outcome = File::create(&draft).and_then(|file| {
            let mut out = BufWriter::new(file);
            write(&mut out)?;
            out.into_inner()?.sync_data()?;
            fs::rename(&draft, &path)
        });
        // Neither of these is needed for the file to be whole.
        let _ = match (&outcome, &self.handle) {
            (Ok(()), Some(folder)) => folder.sync_all(),
            _ => fs::remove_file(&draft),
        };
        outcome.map_err(Failure::writing(&path))
    }
}

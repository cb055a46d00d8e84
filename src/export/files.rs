//! Output files appear whole or not at all, and never in place of an input.

use crate::diagnostic::{Error, Result};
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use tempfile::NamedTempFile;

/// PRISM's name for the standard output.
const STDOUT: &str = "stdout";

pub struct Files {
    inputs: Vec<PathBuf>,
    interrupt: Arc<AtomicBool>,
    announced: Vec<PathBuf>,
    /// Written files that wait for `commit`. They are deleted if that never comes.
    staged: Vec<(NamedTempFile, PathBuf)>,
}

/// Fails the next write after an interrupt.
struct Interruptible<'a, W>(W, &'a AtomicBool);

impl<W: Write> Write for Interruptible<'_, W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        if self.1.load(Ordering::Relaxed) { Err(io::Error::other("interrupted")) } else { self.0.write(bytes) }
    }

    fn flush(&mut self) -> io::Result<()> {
        self.0.flush()
    }
}

fn failure(path: &Path, why: impl std::fmt::Display) -> Error {
    Error::new(format!("cannot write {}: {why}", path.display()))
}

impl Files {
    pub fn new(inputs: Vec<PathBuf>, interrupt: Arc<AtomicBool>) -> Self {
        Self { inputs, interrupt, announced: Vec::new(), staged: Vec::new() }
    }

    /// Finds out now whether a file could be written later.
    pub fn announce(&mut self, path: &Path) -> Result<()> {
        if let Some((_, target)) = self.open(path)? {
            if self.announced.contains(&target) {
                return Err(failure(path, "two outputs have this name"));
            }
            self.announced.push(target);
        }
        Ok(())
    }

    /// A temporary file beside the target. `None` for a device or a pipe, which can only be written in place.
    fn open(&self, path: &Path) -> Result<Option<(NamedTempFile, PathBuf)>> {
        let existing = path.metadata().ok();
        if path == Path::new(STDOUT) || existing.as_ref().is_some_and(|data| !data.is_file() && !data.is_dir()) {
            return Ok(None);
        }
        if existing.as_ref().is_some_and(|data| data.is_dir()) {
            return Err(failure(path, "it is a folder"));
        }
        if self.inputs.iter().any(|input| input.is_file() && same_file::is_same_file(input, path).unwrap_or(false)) {
            return Err(failure(path, "that would overwrite an input file"));
        }
        if existing.as_ref().is_some_and(|data| data.permissions().readonly()) {
            return Err(failure(path, "it is read-only"));
        }
        let target =
            path.canonicalize().or_else(|_| std::path::absolute(path)).map_err(|error| failure(path, error))?;
        let (Some(folder), Some(name)) = (target.parent(), target.file_name()) else {
            return Err(failure(path, "no file name"));
        };
        let folder = folder.canonicalize().map_err(|error| failure(path, error))?;
        // A file made in the ordinary way gets the ordinary permissions.
        let file =
            tempfile::Builder::new().prefix(".rarebound-").make_in(&folder, |path| std::fs::File::create_new(path));
        let file = file.map_err(|error| failure(path, error))?;
        if let Some(data) = existing {
            file.as_file().set_permissions(data.permissions()).map_err(|error| failure(path, error))?;
        }
        Ok(Some((file, folder.join(name))))
    }

    pub fn stage(&mut self, path: &Path, content: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<()> {
        let fill = |sink: &mut dyn Write| {
            let mut writer = BufWriter::with_capacity(1 << 16, Interruptible(sink, &self.interrupt));
            content(&mut writer).and_then(|()| writer.flush())
        };
        let written = match self.open(path)? {
            Some((file, target)) => {
                let written = fill(&mut file.as_file()).and_then(|()| file.as_file().sync_all());
                written.map(|()| self.staged.push((file, target)))
            }
            None if path == Path::new(STDOUT) => fill(&mut io::stdout()),
            None => std::fs::OpenOptions::new().write(true).open(path).and_then(|mut device| fill(&mut device)),
        };
        written
            .or_else(|error| if error.kind() == io::ErrorKind::BrokenPipe { Ok(()) } else { Err(failure(path, error)) })
    }

    /// Gives the staged files their names, all of them having been written in full.
    pub fn commit(&mut self) -> Result<()> {
        self.staged
            .drain(..)
            .try_for_each(|(file, target)| file.persist(&target).map(drop).map_err(|e| failure(&target, e)))
    }
}

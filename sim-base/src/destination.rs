//! Names a file or a folder to write, on disk or in memory, so that one writer serves both.

use std::collections::BTreeMap;
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use parking_lot::Mutex;

use crate::error::{Error, Result};
use crate::files::{self, Fill};
use crate::ledger::Ledger;

/// The content of files, by their paths.
pub type Files = BTreeMap<PathBuf, Vec<u8>>;

#[derive(Clone, Debug)]
pub struct Destination {
    path: PathBuf,
    memory: Option<Arc<Mutex<Files>>>,
    /// Without one, the user has named the very file, and it is replaced whoever wrote it.
    ledger: Option<Arc<Ledger>>,
}

impl Destination {
    pub fn on_disk(path: impl Into<PathBuf>) -> Self {
        Self { path: path.into(), memory: None, ledger: None }
    }

    /// A folder on disk, in which only dmfsim's own files are replaced.
    pub fn with_ledger(folder: impl Into<PathBuf>, ledger: Arc<Ledger>) -> Self {
        Self { ledger: Some(ledger), ..Self::on_disk(folder) }
    }

    /// The same for a folder that has no manifest; see [`Ledger::of_loose_files`]. Only dmfsim's folders
    /// of this kind have the file `mark`.
    pub fn for_loose_files(self, names: &[&str], mark: &str) -> Result<Self> {
        let Some(folder) = self.disk_path() else { return Ok(self) };
        let ledger = Ledger::of_loose_files(folder, names, folder.join(mark).exists())?;
        Ok(Self::with_ledger(folder, Arc::new(ledger)))
    }

    /// The same place, for a file that no ledger lists.
    pub fn unlisted(&self) -> Self {
        Self { ledger: None, ..self.clone() }
    }

    /// An empty folder that exists only in memory.
    pub fn in_memory() -> Self {
        Self { path: PathBuf::new(), memory: Some(Arc::default()), ledger: None }
    }

    pub fn join(&self, name: impl AsRef<Path>) -> Self {
        Self { path: self.path.join(name), ..self.clone() }
    }

    pub fn path(&self) -> &Path {
        &self.path
    }

    /// The path, unless the destination is in memory.
    pub fn disk_path(&self) -> Option<&Path> {
        self.memory.is_none().then_some(&self.path)
    }

    pub fn exists(&self) -> bool {
        match &self.memory {
            Some(files) => files.lock().keys().any(|path| path.starts_with(&self.path)),
            None => self.path.exists(),
        }
    }

    /// See [`files::write`].
    pub fn write(&self, content: impl AsRef<[u8]>) -> Result<()> {
        self.deliver(false, Box::new(|out| out.write_all(content.as_ref())))
    }

    /// See [`files::write_with`].
    pub fn write_with(
        &self,
        fill: impl FnOnce(&mut (dyn Write + Send)) -> io::Result<()>,
    ) -> Result<()> {
        self.deliver(true, Box::new(fill))
    }

    fn deliver(&self, durable: bool, fill: Fill<'_>) -> Result<()> {
        if let Some(ledger) = &self.ledger {
            return ledger.write(&self.path, durable, fill);
        }
        let Some(memory) = &self.memory else { return files::deliver(&self.path, durable, fill) };
        let mut content = Vec::new();
        fill(&mut content).map_err(|cause| Error::writing(&self.path, cause))?;
        memory.lock().insert(self.path.clone(), content);
        Ok(())
    }

    /// Removes the file if its ledger shows that dmfsim wrote it.
    pub fn remove(&self) -> Result<()> {
        self.ledger.as_ref().map_or(Ok(()), |ledger| ledger.remove(&ledger.name_of(&self.path)))
    }

    /// Takes out what was written to memory under this folder, by paths relative to it.
    pub fn take_files(&self) -> Files {
        let Some(mut files) = self.memory.as_ref().map(|it| it.lock()) else { return Files::new() };
        let inside = files.extract_if(.., |path, _| path.starts_with(&self.path));
        let relative = |path: PathBuf| path.strip_prefix(&self.path).unwrap_or(&path).to_owned();
        inside.map(|(path, content)| (relative(path), content)).collect()
    }
}

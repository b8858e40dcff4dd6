//! Where a file's bytes come from.

use std::borrow::Cow;
use std::fs::File;
use std::io::{self, Cursor, Read, Seek};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use crate::media::support::Stream;
use crate::media::{Error, Result, limits, named_path};

pub(crate) trait ReadSeek: Read + Seek + Send {}

impl<T: Read + Seek + Send> ReadSeek for T {}

type Siblings = dyn Fn(&str) -> Result<Source> + Send + Sync;
type Opener = dyn Fn() -> io::Result<Box<dyn ReadSeek>> + Send + Sync;

#[derive(Clone)]
enum Content {
    File(PathBuf),
    Memory(Arc<[u8]>),
    Reader(Arc<Opener>),
}

/// A named file, on the host or in memory. Cloning is cheap.
#[derive(Clone)]
pub struct Source {
    name: String,
    content: Content,
    siblings: Option<Arc<Siblings>>,
}

impl Source {
    /// A host file. The files that it names are looked for beside it.
    pub fn file(path: impl Into<PathBuf>) -> Self {
        let path = path.into();
        Self { name: path.display().to_string(), content: Content::File(path), siblings: None }
    }

    /// Bytes in memory. `name` is for messages and for its extension. It can name no other file until
    /// [`with_siblings`](Self::with_siblings) allows it.
    pub fn memory(name: &str, bytes: impl Into<Arc<[u8]>>) -> Self {
        Self { name: name.to_owned(), content: Content::Memory(bytes.into()), siblings: None }
    }

    /// A file behind readers that `open` makes, each with its own position. Like one in memory, it names no
    /// other file until allowed.
    pub fn from_reader<R: Read + Seek + Send + 'static>(
        name: &str,
        open: impl Fn() -> io::Result<R> + Send + Sync + 'static,
    ) -> Self {
        let open = move || Ok(Box::new(open()?) as Box<dyn ReadSeek>);
        Self { name: name.to_owned(), content: Content::Reader(Arc::new(open)), siblings: None }
    }

    /// Has `resolve` find the files that this one names, such as a playlist's entries. It gets each path as
    /// written, and is the place to refuse those that lead too far.
    #[must_use]
    pub fn with_siblings(self, resolve: impl Fn(&str) -> Result<Source> + Send + Sync + 'static) -> Self {
        Self { siblings: Some(Arc::new(resolve)), ..self }
    }

    /// The same file under another name, which hides where it is.
    pub(crate) fn named(self, name: &str) -> Self {
        Self { name: name.to_owned(), ..self }
    }

    /// The name used in messages.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The file that this one calls `path`. On Windows, a host file cannot name a network share or a device.
    pub fn sibling(&self, path: &str) -> Result<Source> {
        let sibling = self.chosen_sibling(path)?;
        if let (None, Some(resolved)) = (&self.siblings, sibling.host_path()) {
            named_path::check(path, resolved)?;
        }
        Ok(sibling)
    }

    /// The same for a path from a setting, which on the host is the user's own choice.
    pub(crate) fn chosen_sibling(&self, path: &str) -> Result<Source> {
        match (&self.siblings, &self.content) {
            (Some(resolve), _) => resolve(path),
            (None, Content::File(own)) => {
                Ok(Self::file(own.with_file_name("").join(path.replace('\\', "/"))))
            }
            (None, _) => Err(Error::Unsupported(format!("the file \"{path}\" cannot be reached from here"))),
        }
    }

    /// A new reader at the first byte.
    pub fn reader(&self) -> Result<impl Read + Seek + Send + use<>> {
        self.stream()
    }

    pub(crate) fn stream(&self) -> Result<Stream> {
        Stream::new(match &self.content {
            Content::File(path) => {
                // A pipe or a device would block or never end.
                if !path.metadata()?.is_file() {
                    return Err(Error::unsupported("not a regular file"));
                }
                Box::new(File::open(path)?)
            }
            Content::Memory(bytes) => Box::new(Cursor::new(Arc::clone(bytes))),
            Content::Reader(open) => open()?,
        })
    }

    /// The whole file, if it is at most `limit` bytes long.
    pub(crate) fn read_all(&self, limit: usize) -> Result<Cow<'_, [u8]>> {
        let mut stream = self.stream()?;
        let length = limits::at_most(stream.len(), limit, "bytes in the file")?;
        if let Content::Memory(bytes) = &self.content {
            return Ok(Cow::Borrowed(bytes));
        }
        let mut bytes = vec![0; length];
        stream.read_exact(&mut bytes)?;
        Ok(Cow::Owned(bytes))
    }

    /// The name's extension in lower case, or nothing.
    pub(crate) fn extension(&self) -> String {
        Path::new(&self.name).extension().unwrap_or_default().to_string_lossy().to_ascii_lowercase()
    }

    pub(crate) fn host_path(&self) -> Option<&Path> {
        match &self.content {
            Content::File(path) => Some(path),
            _ => None,
        }
    }
}

impl std::fmt::Debug for Source {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        formatter.debug_tuple("Source").field(&self.name).finish()
    }
}

//! A FOM module as it is stored and sent: a name and the bytes of its file, unparsed.

use std::fs::File;
use std::io::Read;
use std::path::Path;
use std::sync::LazyLock;
use std::{fmt, io};

use bytes::Bytes;
use serde::{Deserialize, Serialize};

use super::{ModuleBuilder, limits, mim, text};
use crate::{Error, ErrorKind, Result};

/// A FOM module: an HLA 1.3 FED file, or IEEE 1516 XML of 2000, 2010 or 2025. Cloning is cheap.
#[derive(Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct Module {
    name: String,
    content: Bytes,
}

impl Module {
    /// A module with this content. Messages about it use `name`.
    pub fn new(name: impl Into<String>, content: impl Into<Bytes>) -> Self {
        Self { name: name.into(), content: content.into() }
    }

    /// Reads a file, which is parsed only when it is loaded.
    ///
    /// # Errors
    ///
    /// `CouldNotOpenFOM` if the file cannot be read, or is too large.
    pub fn read(path: impl AsRef<Path>) -> Result<Self> {
        let name = path.as_ref().display().to_string();
        match read_within_limit(path.as_ref()) {
            Ok(content) => Ok(Self::new(name, content)),
            Err(cause) => {
                let message = format!("{}: {cause}", text::printable(&name));
                Err(Error::new(ErrorKind::CouldNotOpenFOM, message).with_source(cause))
            }
        }
    }

    /// Starts a module that is declared in code.
    pub fn builder(name: impl Into<String>) -> ModuleBuilder {
        ModuleBuilder::new(name.into())
    }

    /// The built-in MIM of HLA 4 as XML. Every model has it unless another is given.
    pub fn standard_mim() -> Self {
        mim::standard().build()
    }

    /// The built-in MIM of HLA Evolved (2010), to give in place of the standard one.
    pub fn evolved_mim() -> Self {
        static BUILT: LazyLock<Module> = LazyLock::new(|| mim::evolved().build());
        BUILT.clone()
    }

    /// The module's designator: the path it was read from, or the name it was given.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The bytes of the file.
    pub fn content(&self) -> &Bytes {
        &self.content
    }

    /// The content as text, whatever its encoding, with line feeds for line ends.
    pub fn text(&self) -> std::borrow::Cow<'_, str> {
        text::decode(&self.content)
    }
}

pub(super) fn too_large() -> String {
    format!("the module is larger than the limit of {} MiB", limits::MODULE_BYTES >> 20)
}

fn read_within_limit(path: &Path) -> io::Result<Vec<u8>> {
    let limit = limits::MODULE_BYTES as u64;
    let file = File::open(path)?;
    let size = file.metadata()?.len();
    if size <= limit {
        // A pipe or a device has no size beforehand.
        let mut content = Vec::with_capacity(size as usize);
        if file.take(limit + 1).read_to_end(&mut content)? <= limits::MODULE_BYTES {
            return Ok(content);
        }
    }
    Err(io::Error::other(too_large()))
}

impl fmt::Debug for Module {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "Module({:?}, {} bytes)", self.name, self.content.len())
    }
}

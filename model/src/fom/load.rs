//! Loads modules one after another, so that loading them together or in several steps gives
//! the same handles. A failure leaves the earlier model as it was.

use std::io;
use std::sync::LazyLock;

use super::diagnostic::{Findings, Unreadable};
use super::document::Document;
use super::merge::{apply_defaults, merge, warn_of_undefined_names};
use super::tables::Tables;
use super::text::Lines;
use super::{
    DataType, Diagnostic, Module, ObjectModel, default_ranges, fed, limits, mim, module, xml,
};
use crate::{Error, ErrorKind, Result};

static STANDARD: LazyLock<Tables> = LazyLock::new(|| {
    let mut tables = mim::roots(mim::NAME);
    merge(&mut tables, mim::with_older_types().document, &mut Findings::default());
    tables
});

pub(crate) fn standard_data_type(name: &str) -> Option<&'static DataType> {
    Some(&STANDARD.data_types.get(name)?.value)
}

/// The outcome of [`ObjectModel::check`].
#[derive(Debug)]
#[non_exhaustive]
pub struct Report {
    /// The model, or the first error.
    pub model: Result<ObjectModel>,
    /// The first hundred errors and the first hundred warnings.
    pub diagnostics: Vec<Diagnostic>,
    /// How many more there were.
    pub omitted: usize,
}

impl ObjectModel {
    /// Merges the standard MIM and these modules.
    ///
    /// The first warning is logged with `tracing`; [`check`](Self::check) lists them all.
    ///
    /// # Errors
    ///
    /// `ErrorReadingFOM`, `InvalidFOM` or `InconsistentFOM`, with the file and the line.
    pub fn load(modules: &[Module]) -> Result<Self> {
        logged(|findings| add(STANDARD.clone(), modules, findings))
    }

    /// Like [`load`](Self::load), with `mim` in place of the standard MIM. The roots, and the
    /// standard's data types that it leaves out, are still there.
    ///
    /// # Errors
    ///
    /// `ErrorReadingMIM`, `InvalidMIM`, `DesignatorIsHLAstandardMIM`, and those of
    /// [`load`](Self::load).
    pub fn load_with_mim(mim: &Module, modules: &[Module]) -> Result<Self> {
        logged(|findings| add(own_mim(mim, findings)?, modules, findings))
    }

    /// This model with more modules. Every handle keeps its meaning.
    ///
    /// # Errors
    ///
    /// Those of [`load`](Self::load).
    pub fn extend(&self, modules: &[Module]) -> Result<Self> {
        logged(|findings| {
            findings.earlier_modules = self.tables.modules.len();
            add(self.tables.clone(), modules, findings)
        })
    }

    /// Loads the modules, and lists what is wrong or doubtful in them.
    pub fn check(mim: Option<&Module>, modules: &[Module]) -> Report {
        let mut findings = Findings::default();
        findings.wants_warnings = true;
        let base = mim.map_or_else(|| Ok(STANDARD.clone()), |mim| own_mim(mim, &mut findings));
        let model = base.and_then(|tables| add(tables, modules, &mut findings));
        Report { model, diagnostics: findings.list, omitted: findings.omitted }
    }
}

/// Logs one line however many warnings there are, as a peer chooses the modules.
fn logged(load: impl FnOnce(&mut Findings) -> Result<ObjectModel>) -> Result<ObjectModel> {
    let mut findings = Findings::default();
    findings.wants_warnings = tracing::enabled!(tracing::Level::WARN);
    let model = load(&mut findings)?;
    if let Some(first) = findings.list.first() {
        let warnings = findings.list.len() + findings.omitted;
        let first: String = first.to_string().chars().take(1024).collect();
        tracing::warn!(warnings, ?first, "the object model is doubtful; see `quartic fom check`");
    }
    Ok(model)
}

fn own_mim(mim: &Module, findings: &mut Findings) -> Result<Tables> {
    if mim.name() == mim::NAME {
        let message = format!("a MIM of your own cannot be named {}", mim::NAME);
        return Err(Error::new(ErrorKind::DesignatorIsHLAstandardMIM, message));
    }
    let mut tables = mim::roots(mim.name());
    merge_module(&mut tables, mim, findings);
    if let Some(error) = findings.first_error() {
        let kind = match error.kind() {
            ErrorKind::ErrorReadingFOM => ErrorKind::ErrorReadingMIM,
            _ => ErrorKind::InvalidMIM,
        };
        return Err(Error::new(kind, error.message()).with_source(error));
    }
    for (name, data_type) in &STANDARD.data_types {
        tables.data_types.entry(name.clone()).or_insert_with(|| data_type.clone());
    }
    Ok(tables)
}

fn add(mut tables: Tables, modules: &[Module], findings: &mut Findings) -> Result<ObjectModel> {
    count(&mut tables, modules, findings)?;
    for module in modules {
        tables.modules.push(module.name().into());
        merge_module(&mut tables, module, findings);
    }
    if let Some(error) = findings.first_error() {
        return Err(error);
    }
    apply_defaults(&mut tables.data_types);
    let model = ObjectModel::assemble(tables).map_err(|cause| refusal(cause, findings))?;
    // A small file can make a large model, as each class's name repeats its superclasses'.
    if rmp_serde::encode::write_named(&mut SizeLimit(limits::MODEL_BYTES), &model).is_err() {
        let limit = limits::MODEL_BYTES >> 20;
        let cause = format!("the merged model is larger than the limit of {limit} MiB");
        return Err(refusal(cause, findings));
    }
    if findings.wants_warnings {
        warn_of_undefined_names(&model, findings);
    }
    Ok(model)
}

/// Merges `module` as the last of `tables.modules`.
fn merge_module(tables: &mut Tables, module: &Module, findings: &mut Findings) {
    let mut document = read(module, findings);
    let ranges = std::mem::take(&mut document.default_ranges);
    merge(tables, document, findings);
    default_ranges::merge(tables, ranges, findings);
}

/// Refuses too many modules, or too many bytes of them, before any is parsed.
fn count(tables: &mut Tables, modules: &[Module], findings: &mut Findings) -> Result<()> {
    for (number, module) in (tables.modules.len()..).zip(modules) {
        tables.module_bytes += module.content().len();
        let cause = if number > limits::MODULES {
            format!("more than the limit of {} modules", limits::MODULES)
        } else if tables.module_bytes > limits::ALL_MODULES_BYTES {
            let limit = limits::ALL_MODULES_BYTES >> 20;
            format!("the modules together are larger than the limit of {limit} MiB")
        } else {
            continue;
        };
        findings.module = module.name().to_owned();
        return Err(refusal(cause, findings));
    }
    Ok(())
}

/// The error for a fault of the whole model, which is laid to the latest module.
fn refusal(cause: String, findings: &mut Findings) -> Error {
    findings.invalid(1, &cause);
    findings.first_error().unwrap_or_else(|| Error::new(ErrorKind::InvalidFOM, cause))
}

/// Takes this many bytes and keeps none.
struct SizeLimit(usize);

impl io::Write for SizeLimit {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0 = self.0.checked_sub(bytes.len()).ok_or(io::ErrorKind::FileTooLarge)?;
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// What the module declares; nothing, and an error in `findings`, if it cannot be read.
fn read(module: &Module, findings: &mut Findings) -> Document {
    findings.module = module.name().to_owned();
    parse(module, findings).unwrap_or_else(|Unreadable { line, cause }| {
        findings.error(ErrorKind::ErrorReadingFOM, line, cause);
        Document::default()
    })
}

fn parse(module: &Module, findings: &mut Findings) -> Result<Document, Unreadable> {
    if module.content().len() > limits::MODULE_BYTES {
        return Err(Unreadable::new(1, module::too_large()));
    }
    let text = module.text();
    // DOS tools end a file with Ctrl-Z, and C programs pass on their terminator.
    let text = text.trim_end_matches(['\0', '\u{1A}']);
    match text.char_indices().find(|(_, first)| !first.is_whitespace()) {
        Some((_, '<')) => xml::read(text, findings),
        Some((_, '(' | ';')) => fed::read(text, findings),
        Some((offset, _)) => {
            let cause = "this is neither IEEE 1516 XML nor an HLA 1.3 FED file";
            Err(Unreadable::new(Lines::new(text).at(offset), cause))
        }
        None => Err(Unreadable::new(1, "the module is empty")),
    }
}

//! Variables and the configuration file. Both follow from the flags' one definition: a flag comes
//! before its variable, and that before its key in the file.

use std::ffi::OsString;
use std::path::{Path, PathBuf};

use anyhow::Result;
use clap::builder::{BoolishValueParser, ValueParser};
use clap::parser::ValueSource;
use clap::{Arg, ArgAction, Args, Command};
use quartic_transport::quic::resolve_path;
use toml::Spanned;
use toml::de::{DeTable, DeValue};

use super::Arguments;
use super::access::TOKENS;
use super::document::{Document, integer};
use crate::paths::{expand_in_all, is_path};

/// Gives `--idle-timeout` the variable `QUARTIC_IDLE_TIMEOUT`, and so on.
pub fn with_variable(flag: Arg) -> Arg {
    let Some(name) = flag.get_long().filter(|_| !flag.is_hide_set()) else { return flag };
    let variable = format!("QUARTIC_{}", name.to_uppercase().replace('-', "_"));
    // One that is empty counts as unset, so it cannot take away a token that the file sets.
    if std::env::var_os(&variable).is_some_and(|value| value.is_empty()) {
        return flag;
    }
    let is_switch = matches!(flag.get_action(), ArgAction::SetTrue);
    // The command is defined only a few times in a process, and clap takes only static names.
    let flag = flag.env(&*variable.leak()).hide_env(true);
    if is_switch { flag.value_parser(BoolishValueParser::new()) } else { flag }
}

/// `quartic serve` alone.
pub fn command() -> Command {
    expand_in_all(Arguments::augment_args(Command::new("serve")))
}

/// The command line, with a flag for each key of a `serve`'s file that nothing overrules. Also the
/// file itself, which can be read only once if it is a pipe.
pub fn with_file(mut line: Vec<OsString>) -> Result<(Vec<OsString>, Option<Document>)> {
    if line.get(1).is_none_or(|command| command != "serve") {
        return Ok((line, None));
    }
    let command = command();
    // The line's own faults are reported when it is parsed in earnest.
    let Ok(given) = command.clone().ignore_errors(true).try_get_matches_from(&line[1..]) else {
        return Ok((line, None));
    };
    let Some(path) = given.get_one::<PathBuf>("config") else { return Ok((line, None)) };
    let document = Document::read(path)?;

    let mut settings = document.settings()?;
    settings.remove(TOKENS);
    for (name, words) in flags_of(&document, &settings, &[TOKENS, "version"])? {
        let flag = command.get_arguments().find(|flag| flag.get_long() == Some(&name));
        let source = flag.and_then(|flag| given.value_source(flag.get_id().as_str()));
        if source.is_none_or(|source| source == ValueSource::DefaultValue) {
            line.splice(2..2, words);
        }
    }
    Ok((line, Some(document)))
}

/// Each key's name, and its words on the command line. `other_keys` are those that the caller reads.
pub fn flags_of(
    document: &Document,
    settings: &DeTable<'_>,
    other_keys: &[&str],
) -> Result<Vec<(String, Vec<OsString>)>> {
    let command = command();
    let flags: Vec<(&str, &Arg)> = (command.get_arguments())
        .filter(|flag| !flag.is_hide_set() && flag.get_id() != "config")
        .filter_map(|flag| Some((flag.get_long()?, flag)))
        .collect();
    let mut given: Vec<(String, _)> = Vec::new();
    for (key, value) in settings {
        let name = key.get_ref().replace('_', "-");
        let Some(&(_, flag)) = flags.iter().find(|(known, _)| *known == name) else {
            let known = flags.iter().map(|(known, _)| *known).chain(other_keys.iter().copied());
            return Err(document.unknown(key, &known.collect::<Vec<_>>()));
        };
        if given.iter().any(|(seen, _)| *seen == name) {
            return Err(document.fault(key, &format!("{name} is set twice")));
        }
        let words = spell(document, flag, &name, value)?;
        given.push((name, words));
    }
    Ok(given)
}

/// A key's value as it would be typed on the command line.
fn spell(
    document: &Document,
    flag: &Arg,
    name: &str,
    value: &Spanned<DeValue<'_>>,
) -> Result<Vec<OsString>> {
    let fault = |cause: &str| document.fault(value, &format!("{name}: {cause}"));
    let takes_values = flag.get_action().takes_values();
    let stands_alone = !takes_values || flag.get_num_args().is_some_and(|it| it.min_values() == 0);
    let text = match value.get_ref() {
        DeValue::Boolean(on) if stands_alone => {
            return Ok(Vec::from_iter(on.then(|| format!("--{name}").into())));
        }
        _ if !takes_values => return Err(fault("expected true or false, without quotes")),
        DeValue::Array(values) if matches!(flag.get_action(), ArgAction::Append) => {
            let each = values.iter().map(|value| spell(document, flag, name, value));
            return Ok(each.collect::<Result<Vec<_>>>()?.concat());
        }
        DeValue::String(text) if text.is_empty() => return Err(fault("it is empty")),
        DeValue::String(text) => text.to_string(),
        // 0x10 and 1_0 are other tokens than 16 and 10.
        _ if flag.get_value_parser().type_id() == ValueParser::string().type_id() => {
            return Err(fault("expected a text in quotes"));
        }
        DeValue::Float(number) => number.as_str().to_owned(),
        other => integer(other).ok_or_else(|| fault("expected a text or a number"))?.to_string(),
    };
    let folder = document.path.parent().unwrap_or(Path::new(""));
    let text = match is_path(flag) {
        true => resolve_path(folder, text).map_err(|error| fault(error.message()))?.into(),
        false => text.into(),
    };
    check(flag, &text).map_err(|cause| fault(&cause))?;
    let mut word = OsString::from(format!("--{name}="));
    word.push(text);
    Ok(vec![word])
}

/// Tries a value on the flag's own parser, whose error would quote it and know no line.
fn check(flag: &Arg, text: &OsString) -> Result<(), String> {
    let alone = Arg::new("value").value_parser(flag.get_value_parser().clone());
    let words = [&"serve".into(), &"--".into(), text];
    let Err(error) = Command::new("serve").arg(alone).try_get_matches_from(words) else {
        return Ok(());
    };
    let choices = flag.get_possible_values();
    let choices: Vec<_> = choices.iter().map(|choice| choice.get_name()).collect();
    Err(match std::error::Error::source(&error) {
        Some(cause) => cause.to_string(),
        None => format!("expected one of {}", choices.join(", ")),
    })
}

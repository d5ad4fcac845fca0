//! Reads HLA 1.3 FED files: nested lists whose keywords may be in either case.

use super::diagnostic::{Findings, Unreadable};
use super::document::{ClassEntry, Declaration, Document, Entry, order_named};
use super::limits;

/// `(keyword words… lists…)`
#[derive(Default)]
struct List<'a> {
    line: u32,
    keyword: &'a str,
    words: Vec<(u32, &'a str)>,
    lists: Vec<List<'a>>,
}

impl<'a> List<'a> {
    fn is(&self, keyword: &str) -> bool {
        self.keyword.eq_ignore_ascii_case(keyword)
    }

    fn at_most(&self, words: usize) -> Result<(), Unreadable> {
        let Some((line, word)) = self.words.get(words) else { return Ok(()) };
        Err(Unreadable::new(*line, format!("{word:?} does not belong in ({} …)", self.keyword)))
    }

    fn entry<T>(&self, value: T) -> Result<Entry<T>, Unreadable> {
        match self.words.first() {
            Some(&(_, name)) => Ok(Entry { line: self.line, name: name.into(), value }),
            None => Err(Unreadable::new(self.line, format!("this {} has no name", self.keyword))),
        }
    }

    /// The inner lists with one of these keywords. Others are vendors' extensions.
    fn known(&self, keywords: &[&str], findings: &mut Findings) -> Vec<&List<'a>> {
        let (known, unknown): (Vec<_>, Vec<_>) =
            self.lists.iter().partition(|list| keywords.iter().any(|keyword| list.is(keyword)));
        for list in unknown {
            let cause = || format!("({} …) is ignored in ({} …)", list.keyword, self.keyword);
            findings.warn(list.line, cause);
        }
        known
    }
}

pub(super) fn read(text: &str, findings: &mut Findings) -> Result<Document, Unreadable> {
    let file = lists(text)?;
    let fed = match (&file.lists[..], file.words.first()) {
        (_, Some((line, word))) => {
            return Err(Unreadable::new(*line, format!("{word:?} is outside (FED …)")));
        }
        ([fed], _) if fed.is("FED") => fed,
        ([_, extra, ..], _) => {
            let cause = format!("({} …) is outside (FED …); is a ')' too many?", extra.keyword);
            return Err(Unreadable::new(extra.line, cause));
        }
        (other, _) => {
            let line = other.first().map_or(1, |list| list.line);
            return Err(Unreadable::new(line, "a FED file must start with (FED"));
        }
    };
    fed.at_most(0)?;
    let mut document = Document::default();
    let sections = ["federation", "FEDversion", "spaces", "objects", "interactions"];
    for section in fed.known(&sections, findings) {
        if section.is("spaces") {
            spaces(section, &mut document, findings)?;
        } else if section.is("objects") || section.is("interactions") {
            section.at_most(0)?;
            let (member, classes) = match section.is("objects") {
                true => ("attribute", &mut document.objects),
                false => ("parameter", &mut document.interactions),
            };
            for list in section.known(&["class"], findings) {
                class(list, member, None, classes, findings)?;
            }
        }
    }
    Ok(document)
}

fn spaces(list: &List, document: &mut Document, findings: &mut Findings) -> Result<(), Unreadable> {
    list.at_most(0)?;
    for space in list.known(&["space"], findings) {
        space.at_most(1)?;
        let mut names = Vec::new();
        for dimension in space.known(&["dimension"], findings) {
            dimension.at_most(1)?;
            let entry = dimension.entry(None)?;
            names.push(entry.name.clone());
            document.dimensions.push(entry);
        }
        document.routing_spaces.push(space.entry(names)?);
    }
    Ok(())
}

fn class(
    list: &List,
    member: &str,
    parent: Option<usize>,
    classes: &mut Vec<ClassEntry>,
    findings: &mut Findings,
) -> Result<(), Unreadable> {
    let position = classes.len();
    let has_attributes = member == "attribute";
    let own = declaration(list, !has_attributes, findings)?;
    classes.push(ClassEntry { parent, own, ..ClassEntry::default() });
    for inner in list.known(&["class", member], findings) {
        if inner.is("class") {
            class(inner, member, Some(position), classes, findings)?;
        } else {
            inner.known(&[], findings);
            classes[position].members.push(declaration(inner, has_attributes, findings)?);
        }
    }
    Ok(())
}

/// `name`, or for what is sent, `name transportation order [space]`.
fn declaration(
    list: &List,
    sent: bool,
    findings: &mut Findings,
) -> Result<Declaration, Unreadable> {
    list.at_most(if sent { 4 } else { 1 })?;
    let Entry { line, name, .. } = list.entry(())?;
    let word = |position: usize| list.words.get(position).map(|&(_, word)| word);
    let order =
        word(2).and_then(|word| order_named(word).map_err(|why| findings.invalid(line, why)).ok());
    Ok(Declaration {
        line,
        name,
        order,
        transportation: word(1).map(Into::into),
        dimensions: word(3).map(Into::into).into_iter().collect(),
        ..Declaration::default()
    })
}

/// The whole file as a list with no keyword.
fn lists(text: &str) -> Result<List<'_>, Unreadable> {
    let mut current = List::default();
    let mut enclosing = Vec::new();
    let mut nodes = 0;
    for (line, text) in (1..).zip(text.lines()) {
        let mut rest = text.trim_start();
        while let Some(first) = rest.chars().next().filter(|&first| first != ';') {
            nodes += u32::from(first != ')');
            if nodes > limits::NODES {
                let cause = format!("more than the limit of {} lists and words", limits::NODES);
                return Err(Unreadable::new(line, cause));
            }
            let mut length = 1;
            match first {
                // Three lists enclose the root class, and a member is one more.
                '(' if enclosing.len() > limits::NESTING + 3 => {
                    let cause = format!("lists nest deeper than the limit of {}", limits::NESTING);
                    return Err(Unreadable::new(line, cause));
                }
                '(' => enclosing
                    .push(std::mem::replace(&mut current, List { line, ..List::default() })),
                ')' => {
                    let outer = enclosing.pop();
                    let outer =
                        outer.ok_or_else(|| Unreadable::new(line, "this ')' closes nothing"))?;
                    let closed = std::mem::replace(&mut current, outer);
                    current.lists.push(closed);
                }
                _ => {
                    let quoted = rest.strip_prefix('"').and_then(|rest| rest.split_once('"'));
                    let ends = |next: char| next.is_whitespace() || matches!(next, '(' | ')' | ';');
                    length = match quoted {
                        Some((word, _)) => word.len() + 2,
                        None => rest.find(ends).unwrap_or(rest.len()),
                    };
                    let word = quoted.map_or(&rest[..length], |(word, _)| word.trim());
                    if current.keyword.is_empty() && !enclosing.is_empty() {
                        current.keyword = word;
                    } else {
                        current.words.push((line, word));
                    }
                }
            }
            rest = rest[length..].trim_start();
        }
    }
    if enclosing.is_empty() {
        return Ok(current);
    }
    let cause = format!("the list ({} …) is never closed by a ')'", current.keyword);
    Err(Unreadable::new(current.line, cause))
}

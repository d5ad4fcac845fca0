//! Rust source text, and the identifiers and comments in it.

use std::collections::HashSet;

use heck::ToSnakeCase;

const WIDTH: usize = 100;

const KEYWORDS: &str = "abstract as async await become box break const continue crate do dyn else \
    enum extern false final fn for gen if impl in let loop macro match mod move mut override priv \
    pub ref return self static struct super trait true try type typeof unsafe unsized use virtual \
    where while yield";

/// The names that generated code itself uses.
const RESERVED_TYPES: &str = "Clone Copy Debug Default Eq Hash HlaData HlaInteraction HlaObject \
    Option PartialEq Raw Self String Vec";

#[derive(Default)]
pub(super) struct Source {
    text: String,
    depth: usize,
}

impl Source {
    pub fn line(&mut self, line: &str) {
        let depth = if line.is_empty() { 0 } else { self.depth };
        self.text.extend(std::iter::repeat_n("    ", depth).chain([line, "\n"]));
    }

    pub fn open(&mut self, head: &str) {
        self.line(&format!("{head} {{"));
        self.depth += 1;
    }

    pub fn close(&mut self) {
        self.depth -= 1;
        if self.text.ends_with("{\n") {
            self.text.pop();
            self.text.push_str("}\n");
        } else {
            self.line("}");
        }
    }

    pub fn finish(self) -> String {
        self.text
    }

    /// `#[hla(…)]`, unless there is nothing to say.
    pub fn attribute(&mut self, settings: impl IntoIterator<Item = String>) {
        let settings: Vec<_> = settings.into_iter().collect();
        if !settings.is_empty() {
            self.line(&format!("#[hla({})]", settings.join(", ")));
        }
    }

    /// An item's prose, then what it is in the FOM.
    pub fn documentation(&mut self, semantics: Option<&str>, what: &str, name: &str) {
        if let Some(semantics) = semantics {
            self.paragraph(semantics);
            self.line("///");
        }
        self.line(&format!("/// {what} `{}`.", code(name)));
    }

    /// A member's prose, or else its name.
    pub fn member_documentation(&mut self, semantics: Option<&str>, name: &str) {
        match semantics.filter(|text| text.contains(char::is_alphanumeric)) {
            Some(semantics) => self.paragraph(semantics),
            None => self.line(&format!("/// `{}`", code(name))),
        }
    }

    pub fn paragraph(&mut self, text: &str) {
        let mut line = String::from("///");
        for word in text.split_whitespace() {
            let is_full = line.len() > 3 && 4 * self.depth + line.len() + 1 + word.len() > WIDTH;
            if is_full {
                self.line(&std::mem::replace(&mut line, "///".into()));
            }
            // Only at the start of a line can these begin a list or a heading.
            let markers = if line.len() == 3 { "#+-=.):" } else { "" };
            line.push(' ');
            let mut is_leading = true;
            for letter in word.chars().filter(|&letter| is_visible(letter)) {
                if r"\`*_[]<>&|~".contains(letter) || is_leading && markers.contains(letter) {
                    line.push('\\');
                }
                is_leading &= letter.is_ascii_digit();
                line.push(letter);
            }
        }
        self.line(&line);
    }
}

/// Control characters, and those that reorder or hide text, have no place in source code.
fn is_visible(letter: char) -> bool {
    letter.is_ascii_graphic() || letter.escape_debug().len() == 1
}

fn code(name: &str) -> String {
    name.chars().filter(|&letter| letter != '`' && is_visible(letter)).collect()
}

/// The setting that gives a member its FOM name, unless the derive macros would arrive at it.
pub(super) fn name_attribute(identifier: &str, name: &str) -> Option<String> {
    let is_field = !identifier.starts_with(|first: char| first.is_ascii_uppercase());
    let implied = if is_field {
        identifier.split('_').map(capitalised).collect()
    } else {
        identifier.to_owned()
    };
    (implied != name).then(|| format!("name = {name:?}"))
}

fn capitalised(word: &str) -> String {
    let (first, rest) = word.split_at(word.len().min(1));
    first.to_ascii_uppercase() + rest
}

fn words(name: &str) -> impl Iterator<Item = &str> {
    name.split(|letter: char| !letter.is_ascii_alphanumeric()).filter(|word| !word.is_empty())
}

/// Hands out identifiers, each only once.
#[derive(Default)]
pub(super) struct Scope(HashSet<String>);

impl Scope {
    pub fn of_types() -> Self {
        Self::reserving(RESERVED_TYPES)
    }

    pub fn reserving(names: &str) -> Self {
        Self(names.split_whitespace().map(String::from).collect())
    }

    pub fn type_name(&mut self, name: &str) -> String {
        let mut identifier = String::new();
        for word in words(name) {
            let is_digit = |letter: char| letter.is_ascii_digit();
            if word.starts_with(is_digit) && identifier.is_empty() {
                identifier.push('N');
            } else if word.starts_with(is_digit) && identifier.ends_with(is_digit) {
                identifier.push('_');
            }
            let has_lower_case = word.contains(|letter: char| letter.is_ascii_lowercase());
            identifier +=
                &capitalised(&if has_lower_case { word.into() } else { word.to_ascii_lowercase() });
        }
        match &*identifier {
            "" => self.unique("Unnamed".into()),
            "Self" => self.unique("Itself".into()),
            _ => self.unique(identifier),
        }
    }

    pub fn field_name(&mut self, name: &str) -> String {
        self.field_name_avoiding(name, KEYWORDS)
    }

    pub fn field_name_avoiding(&mut self, name: &str, keywords: &str) -> String {
        let identifier =
            words(&name.replace("HLA", "Hla ")).collect::<Vec<_>>().join(" ").to_snake_case();
        if !identifier.starts_with(|first: char| first.is_ascii_alphabetic()) {
            self.unique(format!("field_{identifier}"))
        } else if keywords.split_whitespace().any(|keyword| keyword == identifier) {
            self.unique(identifier + "_")
        } else {
            self.unique(identifier)
        }
    }

    fn unique(&mut self, wanted: String) -> String {
        let separator = if wanted.ends_with(|last: char| last.is_ascii_digit()) { "_" } else { "" };
        // Counting from 2 every time would make many namesakes cost their square.
        let numbers = (2..10).chain(self.0.len().max(10)..);
        let numbered = numbers.map(|number| format!("{wanted}{separator}{number}"));
        let mut candidates = [wanted.clone()].into_iter().chain(numbered);
        candidates.find(|name| self.0.insert(name.clone())).unwrap_or_default()
    }
}

//! What the managers have in common, and the types in which they tell each other their results.

pub mod batch;
pub mod by_federate;
pub mod consistency;
pub mod counts;
pub mod declarations;
pub mod effects;
pub mod interests;
pub mod manager;
pub mod outbox;
pub mod owners;
pub mod runs;
pub mod saved;
pub mod setup;
pub mod waiting;

/// The first few names, quoted, for an error message.
pub fn name_some<'a>(names: impl ExactSizeIterator<Item = &'a str>) -> String {
    const SHOWN: usize = 8;
    let count = names.len();
    let shown: Vec<_> = names.take(SHOWN).map(|name| format!("{name:?}")).collect();
    match count {
        0 => "none".to_owned(),
        1..=SHOWN => shown.join(", "),
        _ => format!("{} and {} more", shown.join(", "), count - SHOWN),
    }
}

//! Suggests the name that a user probably meant.

/// `; did you mean "Name"?` for the nearest of `names`, or nothing if none is near.
#[doc(hidden)]
pub fn suggestion<'a>(wanted: &str, names: impl IntoIterator<Item = &'a str>) -> String {
    // A peer chooses the name, so the work that it causes is bounded.
    const LONGEST: usize = 128;
    const CANDIDATES: usize = 4096;
    if wanted.len() > LONGEST {
        return String::new();
    }
    let wanted = wanted.to_lowercase();
    let distance = |name: &str| {
        let name = name.to_lowercase();
        let tolerated = 1 + last_part(&wanted).len() / 4;
        let between = |left: &str, right: &str| {
            let near = left.len().abs_diff(right.len()) <= tolerated;
            near.then(|| strsim::osa_distance(left, right)).filter(|&edits| edits <= tolerated)
        };
        // A class is often named without its superclasses.
        let whole = between(&wanted, &name).map(|edits| 2 * edits);
        whole.or_else(|| Some(2 * between(last_part(&wanted), last_part(&name))? + 1))
    };
    let near = names.into_iter().take(CANDIDATES).filter_map(|name| Some((distance(name)?, name)));
    near.min().map(|(_, name)| format!("; did you mean {name:?}?")).unwrap_or_default()
}

pub(crate) fn last_part(name: &str) -> &str {
    name.rsplit_once('.').map_or(name, |(_, last)| last)
}

//! What a column's title says that it holds.

use csv::StringRecord;

use super::columns::Column;
use super::units::Units;

pub const LATITUDE: &str = "latitude lat";
pub const LONGITUDE: &str = "longitude lon lng long";
pub const ALTITUDE: &str = "altitude alt elevation elev ele height hae amsl msl";
pub const TIME: &str = "time timestamp datetime t seconds elapsed utc";
/// These may stand before a name and leave its meaning: `GPS Altitude`, `baroaltitude`.
pub const SOURCES: &str = "gps gnss baro barometric pressure geo geometric base position pos unix \
                           epoch ellipsoid ellipsoidal ortho orthometric";
/// These may be joined to the end of a name with nothing to show it: `ALTMSL`.
const ENDINGS: &str = "msl amsl gps ft deg rad utc";

pub fn is_in(list: &str, word: &str) -> bool {
    list.split(' ').any(|known| known == word)
}

/// The words of `Alt (ft)`, `alt_ft` and `altFt` are the same.
pub fn words(title: &str) -> Vec<String> {
    let mut spaced = String::new();
    // Either sign for micro would otherwise be a gap, and leave seconds.
    for letter in title.replace(['µ', 'μ'], "u").replace('°', " deg ").chars() {
        if letter.is_uppercase() && spaced.ends_with(char::is_lowercase) {
            spaced.push(' ');
        }
        spaced.push(letter);
    }
    let words = spaced.split(|letter: char| !letter.is_ascii_alphanumeric());
    words.filter(|word| !word.is_empty()).map(str::to_ascii_lowercase).collect()
}

pub fn has_word(title: &str, list: &str) -> bool {
    words(title).iter().any(|word| is_in(list, word))
}

/// Whether the whole title, without its gaps, is in the list.
pub fn is_one_of(title: &str, list: &str) -> bool {
    is_in(list, &words(title).concat())
}

/// Whether the title is one of these names, with nothing more than a unit.
pub fn is_plain(title: &str, names: &str, units: &Units) -> bool {
    let words = words(title);
    let Some((name, rest)) = words.split_first() else { return false };
    is_in(names, name) && rest.iter().all(|word| units.size(word).is_some())
}

/// A title's words from its name on, if it has this name, and whether a source stands before that.
fn after_name(title: &str, name: &str) -> Option<(Vec<String>, bool)> {
    let words = words(title);
    // A weather log's `pressure_msl` is the pressure at sea level.
    if name.ends_with("msl") && words.concat().starts_with("pressure") {
        return None;
    }
    let sources = words.iter().take_while(|word| is_in(SOURCES, word)).count();
    let (word, rest) = words[sources..].split_first()?;
    let (before, ending) = word.rsplit_once(name)?;
    // `post` is no time, and `geolat` a latitude.
    let is_affix = |affix: &str, list| affix.is_empty() || (name.len() > 1 && is_in(list, affix));
    if !is_affix(before, SOURCES) || !is_affix(ending, ENDINGS) {
        return None;
    }
    let rest = [ending.to_owned()].into_iter().chain(rest.iter().cloned()).collect();
    Some((rest, sources > 0 || !before.is_empty()))
}

pub fn has(header: &StringRecord, names: &str) -> bool {
    names.split(' ').any(|name| header.iter().any(|title| after_name(title, name).is_some()))
}

/// The column with the first of these names that any has, and one without a source before one with.
pub fn find(header: &StringRecord, names: &str, units: &Units) -> Result<Option<Column>, String> {
    for has_source in [false, true] {
        let mut doubtful = None;
        for name in names.split(' ') {
            let mut found = Vec::new();
            for (index, title) in header.iter().enumerate() {
                let named = after_name(title, name).filter(|named| named.1 == has_source);
                let Some((rest, _)) = named else { continue };
                match units.of_words(&rest) {
                    Ok(unit) => found.push(Column { unit, ..Column::at(index) }),
                    Err(()) => doubtful = Some(title),
                }
            }
            // `alt` wins over `alt_baro`. Of two times neither does, as no warning would say so.
            let is_plain = |column: &Column| is_plain(&header[column.index], names, units);
            if [LATITUDE, LONGITUDE, ALTITUDE].contains(&names) && found.iter().any(is_plain) {
                found.retain(is_plain);
            }
            if !found.is_empty() {
                return only(header, &found, names.split(' ').next().unwrap_or(name));
            }
        }
        if let Some(title) = doubtful {
            return Err(format!("the unit of the column {title:?} is not known"));
        }
    }
    Ok(None)
}

/// The columns in whose titles a word ends in one of these names, with only a unit after it.
pub fn find_with_any_prefix(header: &StringRecord, names: &str, units: &Units) -> Vec<Column> {
    let column = |(index, title)| {
        let words = words(title);
        let is_named = |word: &String| names.split(' ').any(|name| word.ends_with(name));
        let unit = units.of_words(&words[words.iter().position(is_named)? + 1..]).ok()?;
        Some(Column { unit, ..Column::at(index) })
    };
    header.iter().enumerate().filter_map(column).collect()
}

/// The one column that may be `what`. Several are refused.
pub fn only(header: &StringRecord, found: &[Column], what: &str) -> Result<Option<Column>, String> {
    let Some((last, earlier @ [_, ..])) = found.split_last() else {
        return Ok(found.first().copied());
    };
    let title = |column: &Column| format!("{:?}", &header[column.index]);
    let earlier: Vec<_> = earlier.iter().map(title).collect();
    Err(format!(
        "the columns {} and {} may each be the {what}; name just one {what:?}, or remove the others",
        earlier.join(", "),
        title(last),
    ))
}

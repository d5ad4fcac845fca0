//! Numbers and angles in a track file's cells.

const MINUS_SIGNS: [char; 3] = ['-', '−', '–'];

pub fn is_missing(cell: &str) -> bool {
    ["", "-", "na", "n/a", "#n/a", "nan", "null", "none"].contains(&&*cell.to_ascii_lowercase())
}

pub fn has_digit(cell: &str) -> bool {
    cell.contains(|letter: char| letter.is_ascii_digit())
}

/// `decimal` is the file's decimal mark, which tells whether `1,500` is one and a half.
pub fn number(cell: &str, decimal: Option<char>) -> Result<f64, &'static str> {
    let is_gap = |letter: char| letter.is_whitespace() || ['\'', '’'].contains(&letter);
    let text = cell.replace(is_gap, "").replace(MINUS_SIGNS, "-");
    let plain = match text.rfind(['.', ',']) {
        None => text,
        Some(last) => {
            let mark = char::from(text.as_bytes()[last]);
            let other = if mark == '.' { ',' } else { '.' };
            let whole = &text[..last];
            let fraction = &text[last + 1..];
            if is_grouped(&text, mark) && (whole.contains(mark) || decimal == Some(other)) {
                text.replace(mark, "")
            } else if is_grouped(&text, ',') && decimal.is_none() {
                return Err("may have thousands or decimals; write it without a comma");
            } else if is_grouped(whole, other) {
                format!("{}.{fraction}", whole.replace(other, ""))
            } else {
                format!("{whole}.{fraction}")
            }
        }
    };
    plain.parse().ok().filter(|number: &f64| number.is_finite()).ok_or("is not a number")
}

/// Whether this has one mark, which may stand before decimals or before thousands: `1.500`.
pub fn has_doubtful_mark(text: &str) -> bool {
    text.matches(['.', ',']).count() == 1 && (is_grouped(text, '.') || is_grouped(text, ','))
}

/// Whether this is a whole number with `mark` between its thousands.
fn is_grouped(text: &str, mark: char) -> bool {
    let Some((first, rest)) = text.trim_start_matches(['-', '+']).split_once(mark) else {
        return false;
    };
    let is_digits = |group: &str| group.bytes().all(|byte| byte.is_ascii_digit());
    (1..=3).contains(&first.len())
        && is_digits(first)
        && !first.starts_with('0')
        && rest.split(mark).all(|group| group.len() == 3 && is_digits(group))
}

/// Reads `-52.5`, `52,5 S` and `52°30'00"S`. The sides are the letters for plus and for minus.
pub fn angle(cell: &str, [plus, minus]: [char; 2]) -> Option<f64> {
    let text = cell.to_ascii_uppercase().replace(',', ".").replace(MINUS_SIGNS, "-");
    if let Ok(degrees) = text.parse::<f64>() {
        return degrees.is_finite().then_some(degrees);
    }
    let side = |letter| text.strip_prefix(letter).or(text.strip_suffix(letter));
    let (sign, rest) = match (side(minus).or(text.strip_prefix('-')), side(plus)) {
        (Some(_), Some(_)) => return None,
        (Some(rest), None) => (-1.0, rest),
        (None, rest) => (1.0, rest.unwrap_or(&text)),
    };
    let parts = rest.split(|letter: char| letter.is_whitespace() || "°º'′’\"″”:".contains(letter));
    let parts = parts.filter(|part| !part.is_empty()).map(|part| part.parse().ok());
    let (degrees, minutes, seconds) = match parts.collect::<Option<Vec<f64>>>()?[..] {
        [degrees] => (degrees, 0.0, 0.0),
        [degrees, minutes] => (degrees, minutes, 0.0),
        [degrees, minutes, seconds] => (degrees, minutes, seconds),
        _ => return None,
    };
    let fits = degrees >= 0.0 && [minutes, seconds].iter().all(|part| (0.0..60.0).contains(part));
    fits.then(|| sign * (degrees + minutes / 60.0 + seconds / 3600.0))
}

/// The two angles of `52.5,13.4`, `(52,5; 13,4)` or `52°30' N 13°24' E`.
pub fn pair(cell: &str) -> Option<(&str, &str)> {
    // A list in brackets may be GeoJSON's, with the longitude first.
    if cell.contains('[') {
        return None;
    }
    let text = cell.trim_matches(['(', ')', ' ']);
    let split = |separator: &str| {
        let (first, second) = text.split_once(separator)?;
        let second = second.trim_start();
        (!second.contains(separator)).then_some((first, second))
    };
    let after_letter = || text.split_at_checked(text.find(['N', 'S', 'E', 'W'])? + 1);
    let (first, second) =
        [";", "/", ", ", " ", ","].into_iter().find_map(split).or_else(after_letter)?;
    Some((first.trim_matches([',', ' ']), second.trim_matches([',', ' '])))
}

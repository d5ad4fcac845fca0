//! One cell's date and time of day, in any usual spelling.

use time::{Date, Month};

const MONTHS: &str = "jan feb mar apr may jun jul aug sep oct nov dec";
const WEEKDAYS: &str = "mon tue wed thu fri sat sun";

/// Which of a date's three numbers are its year, its month and its day.
pub type DateOrder = [usize; 3];
pub const YEAR_FIRST: DateOrder = [0, 1, 2];
pub const DAY_FIRST: DateOrder = [2, 1, 0];
pub const MONTH_FIRST: DateOrder = [2, 0, 1];

/// The day since 1970 and the seconds of `20260304`, `202603041201` or `20260304120100`.
pub fn compact(text: &str) -> Option<(i32, f64)> {
    let is_digits = text.bytes().all(|byte| byte.is_ascii_digit());
    if !(is_digits && [8, 12, 14].contains(&text.len()) && ["19", "20"].contains(&&text[..2])) {
        return None;
    }
    let (date, clock) = text.split_at(8);
    Some((day(date, YEAR_FIRST)??, compact_clock(format!("{clock:0<6}").parse().ok()?)?))
}

/// The seconds since midnight, if this number could be a time of day as `hhmmss`.
pub fn compact_clock(number: f64) -> Option<f64> {
    let hours = (number / 1e4).floor();
    let minutes = (number / 100.0).floor() % 100.0;
    let seconds = number % 100.0;
    ((0.0..24.0).contains(&hours) && minutes < 60.0 && seconds < 60.0)
        .then_some(hours * 3600.0 + minutes * 60.0 + seconds)
}

/// The day since 1970 if there is a date, and the seconds since its midnight in UTC. `order` is for
/// a date that does not show its own.
pub fn moment(text: &str, order: DateOrder) -> Option<(Option<i32>, f64)> {
    let text = text.to_lowercase().replace("a.m.", "am").replace("p.m.", "pm");
    let Some(colon) = text.find(':') else { return Some((Some(day(&text, order)??), 0.0)) };
    let date = text[..colon].trim_end_matches(|letter: char| letter.is_ascii_digit());
    // Some receivers put the fraction of a second after the zone.
    let rest = &text[date.len()..].replace("z.", ".");
    let is_of_clock = |letter: char| letter.is_ascii_digit() || ":.,".contains(letter);
    let (clock, suffix) =
        rest.split_at(rest.find(|letter| !is_of_clock(letter)).unwrap_or(rest.len()));

    let parts = clock.split(':').map(|part| part.replace(',', ".").parse().ok());
    let (mut hours, minutes, seconds) = match parts.collect::<Option<Vec<f64>>>()?[..] {
        [hours, minutes, seconds] => (hours, minutes, seconds),
        // A spreadsheet shows a time with tenths as 01:30.5.
        [minutes, seconds] if clock.contains(['.', ',']) => (0.0, minutes, seconds),
        [hours, minutes] => (hours, minutes, 0.0),
        _ => return None,
    };
    let mut suffix = suffix.trim();
    for (half, from) in [("am", 0.0), ("pm", 12.0)] {
        if let Some(rest) = suffix.strip_prefix(half).filter(|_| hours <= 12.0) {
            hours = hours % 12.0 + from;
            suffix = rest.trim();
        }
    }
    let seconds =
        (minutes < 60.0 && seconds < 61.0).then_some(hours * 3600.0 + minutes * 60.0 + seconds)?;
    Some((day(date, order)?, seconds - zone_seconds(suffix)?))
}

pub fn is_date_alone(text: &str) -> bool {
    !text.contains(':')
        && [DAY_FIRST, MONTH_FIRST].iter().any(|&order| moment(text, order).is_some())
}

/// The offset from UTC of a zone in lower case, such as `z`, `+01:00` or `utc-5`.
pub fn zone_seconds(zone: &str) -> Option<f64> {
    let offset =
        ["z", "utc", "gmt"].iter().find_map(|name| zone.strip_prefix(name)).unwrap_or(zone);
    let Some((sign, digits)) = offset.split_at_checked(1) else {
        return offset.is_empty().then_some(0.0);
    };
    let digits = digits.replace(':', "");
    let number = digits.parse::<u16>().ok()?;
    let minutes = if digits.len() > 2 { number / 100 * 60 + number % 100 } else { number * 60 };
    let sign = [("+", 60.0), ("-", -60.0)].into_iter().find(|(known, _)| *known == sign)?.1;
    Some(sign * f64::from(minutes))
}

/// `Some(None)` if the text is empty.
fn day(text: &str, order: DateOrder) -> Option<Option<i32>> {
    let place = |list: &str, word: &str| list.split(' ').position(|name| word.starts_with(name));
    let mut month = None;
    for word in text.split(|letter: char| !letter.is_alphabetic()) {
        match place(MONTHS, word) {
            Some(index) => month = Some(index as i32 + 1),
            None if ["", "t", "at", "st", "nd", "rd", "th"].contains(&word) => {}
            None => _ = place(WEEKDAYS, word)?,
        }
    }
    let digits = text.split(|letter: char| !letter.is_ascii_digit());
    let numbers = digits.filter(|digits| !digits.is_empty()).map(|digits| digits.parse().ok());
    // Nobody puts the month first with dots, and a month's name is taken as the second number.
    let month_second = if order == MONTH_FIRST { DAY_FIRST } else { order };
    let (numbers, order) = match (&numbers.collect::<Option<Vec<i32>>>()?[..], month) {
        ([], None) => return Some(None),
        (&[all], None) if all > 10_000_000 => {
            ([all / 10_000, all / 100 % 100, all % 100], YEAR_FIRST)
        }
        (&[first, last], Some(month)) => ([first, month, last], month_second),
        (&[first, second, last], None) if text.contains('.') => {
            ([first, second, last], month_second)
        }
        (&[first, second, last], None) => ([first, second, last], order),
        _ => return None,
    };
    let [year, month, day] =
        (if numbers[0] > 31 { YEAR_FIRST } else { order }).map(|at| numbers[at]);
    let month = Month::try_from(u8::try_from(month).ok()?).ok()?;
    let year = if year < 100 { year + 2000 } else { year };
    let date = Date::from_calendar_date(year, month, day.try_into().ok()?).ok()?;
    Some(Some(date.to_julian_day() - time::OffsetDateTime::UNIX_EPOCH.to_julian_day()))
}

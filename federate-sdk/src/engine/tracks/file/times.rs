//! A track file's times as seconds. A column is read as a whole, since one cell seldom shows what
//! it counts or on which day it lies.

use super::columns::Columns;
use super::dates::{self, DAY_FIRST, DateOrder, MONTH_FIRST, YEAR_FIRST};
use super::{Row, numbers};

const HOUR_SECONDS: f64 = 3600.0;
const DAY_SECONDS: f64 = 24.0 * HOUR_SECONDS;
/// A year that is taken for a day makes a track at least this long.
const YEAR_SECONDS: f64 = 360.0 * DAY_SECONDS;
/// As seconds since 1970 this is beyond the year 5000, so from here on a number counts less.
const MOST_SECONDS: f64 = 1e11;
/// The seconds since 1970 from 1985 to 2286, in which a finer unit is known by its size.
const UNIX_SECONDS: std::ops::Range<f64> = 5e8..1e10;
/// How spreadsheets count the days from 1970 to 2100.
const SPREADSHEET_DAYS: std::ops::Range<f64> = 25_569.0..73_051.0;

/// Each row's seconds since the earliest.
pub fn seconds(rows: &[Row], columns: &Columns, decimal: Option<char>) -> Result<Vec<f64>, String> {
    let column = columns.time;
    let compact = |row: &Row| {
        let (day, seconds) = dates::compact(row.cell(column)).filter(|_| column.unit.is_none())?;
        Some(f64::from(day) * DAY_SECONDS + seconds)
    };
    if let Some(moments) = rows.iter().map(compact).collect() {
        Ok(since_earliest(moments))
    } else if rows.iter().take(2).any(|row| numbers::number(row.cell(column), decimal).is_ok()) {
        counted(rows, columns, decimal)
    } else {
        spelt(rows, columns)
    }
}

/// Whether the times could be a spreadsheet's days, or its parts of one day.
pub fn may_be_days(rows: &[Row], columns: &Columns, decimal: Option<char>) -> bool {
    let is_day = |number| SPREADSHEET_DAYS.contains(&number) || (0.0..1.0).contains(&number);
    columns.time.unit.is_none()
        && rows.iter().all(|row| numbers::number(row.cell(columns.time), decimal).is_ok_and(is_day))
}

/// Times that are plain numbers.
fn counted(rows: &[Row], columns: &Columns, decimal: Option<char>) -> Result<Vec<f64>, String> {
    let column = columns.time;
    let read = |row: &Row| {
        let number = column.scaled(numbers::number(row.cell(column), decimal)?);
        if number < MOST_SECONDS {
            return Ok(number);
        }
        let mut readings = [1e3, 1e6, 1e9].into_iter().map(|parts| number / parts);
        (readings.find(|seconds| UNIX_SECONDS.contains(seconds)))
            .ok_or("is neither a Unix time nor a date such as 2026-01-31 12:01:30")
    };
    let moments =
        rows.iter().map(|row| read(row).map_err(|cause| row.fault("time", column, cause)));
    let moments = moments.collect::<Result<Vec<_>, _>>()?;
    if moments.iter().all(|moment| UNIX_SECONDS.contains(moment)) {
        return Ok(since_earliest(moments));
    }

    if let Some(date) = columns.date
        && let Some(row) = rows.iter().find(|row| row.cell(date) != rows[0].cell(date))
    {
        let cause = "is a plain number beside a date that changes; write it as 23:59:50";
        return Err(row.fault("time", column, cause));
    }
    // A spreadsheet drops the first zero of 095959, but seconds alone often have five digits.
    let lengths = if columns.date.is_some() { 5..=6 } else { 6..=6 };
    let is_clock_sized = |row: &&Row| {
        lengths.contains(&row.cell(column).bytes().take_while(u8::is_ascii_digit).count())
    };
    let clocks: Option<_> = moments.iter().map(|&moment| dates::compact_clock(moment)).collect();
    let seconds = since_earliest(moments);
    match rows.iter().find(is_clock_sized).zip(clocks.map(since_earliest)) {
        Some((row, clocks)) if column.unit.is_none() && clocks != seconds => {
            let cause = "may be seconds or a time of day; write it as 23:59:50, or name the \
                         column \"time (s)\"";
            Err(row.fault("time", column, cause))
        }
        _ => Ok(seconds),
    }
}

/// Times of day, with or without dates. All readings of the dates must give one track.
fn spelt(rows: &[Row], columns: &Columns) -> Result<Vec<f64>, String> {
    let mut readings = Vec::new();
    let mut furthest = &rows[0];
    for order in [DAY_FIRST, MONTH_FIRST, YEAR_FIRST] {
        match moments(rows, columns, order) {
            Ok((false, clocks)) => return on_days(rows, columns, &clocks).map(since_earliest),
            Ok((true, moments)) => readings.push((order, since_earliest(moments))),
            Err(row) if row.line > furthest.line => furthest = row,
            Err(_) => {}
        }
    }
    // Of 26-03-04 and 26-03-05, the number that changes is the day.
    let is_short = |(_, seconds): &(_, Vec<f64>)| seconds.iter().all(|&one| one < YEAR_SECONDS);
    let may_start_with_year = readings.iter().any(|(order, _)| *order == YEAR_FIRST);
    if may_start_with_year && readings.iter().any(is_short) {
        readings.retain(is_short);
    }
    readings.dedup_by(|one, other| one.1 == other.1);
    let Some((order, seconds)) = readings.pop() else {
        if let Some(date) = columns.date
            && let Some((None, _)) = dates::moment(furthest.cell(columns.time), YEAR_FIRST)
        {
            return Err(furthest.fault("date", date, "is not one such as 2026-01-31"));
        }
        let cause = "is not one such as 90, 12:01:30 or 2026-01-31 12:01:30";
        return Err(furthest.fault("time", columns.time, cause));
    };
    let cause = match order {
        _ if readings.is_empty() => return Ok(seconds),
        YEAR_FIRST => "may have the year first or last; write dates as 2026-01-31",
        _ => "may have the day or the month first; write dates as 2026-01-31",
    };
    Err(rows[0].fault("date", columns.date.unwrap_or(columns.time), cause))
}

/// Whether the rows have dates, and their seconds since 1970 or midnight; or the row at fault.
fn moments<'a>(
    rows: &'a [Row],
    columns: &Columns,
    order: DateOrder,
) -> Result<(bool, Vec<f64>), &'a Row> {
    let mut moments = Vec::with_capacity(rows.len());
    let mut are_dated = None;
    for row in rows {
        let date = columns.date.map_or("", |date| row.cell(date));
        let mut text = format!("{date} {}", row.cell(columns.time));
        for &suffix in &columns.time_suffixes {
            text = format!("{text} {}", row.cell(suffix));
        }
        let moment = dates::moment(&text, order);
        let (day, seconds) = moment.ok_or(row)?;
        if *are_dated.get_or_insert(day.is_some()) != day.is_some() {
            return Err(row);
        }
        moments.push(f64::from(day.unwrap_or(0)) * DAY_SECONDS + seconds);
    }
    Ok((are_dated == Some(true), moments))
}

/// Gives times of day their days. They go forward, unless all step back as in a file with the
/// newest first, or one steps back by so little that it is only out of order.
fn on_days(rows: &[Row], columns: &Columns, clocks: &[f64]) -> Result<Vec<f64>, String> {
    let hours_back = |from: f64, to: f64| (from - to).rem_euclid(DAY_SECONDS) / HOUR_SECONDS;
    let steps = || clocks.iter().copied().zip(clocks.iter().copied().skip(1));
    let is_newest_first =
        steps().all(|(from, to)| hours_back(from, to) <= if to > from { 1.0 } else { 3.0 });
    let mut moments = vec![clocks[0]];
    for ((from, to), row) in steps().zip(&rows[1..]) {
        let last = moments[moments.len() - 1];
        let back = hours_back(from, to);
        let days = (last - to) / DAY_SECONDS;
        let days = match to {
            // A duration, such as 25:00:00.
            DAY_SECONDS.. => 0.0,
            _ if is_newest_first || back <= 0.5 => days.round(),
            _ if to > from || back >= 12.0 => days.ceil(),
            _ => {
                let cause = "may be before the row above or on the next day; give the dates too";
                return Err(row.fault("time", columns.time, cause));
            }
        };
        moments.push(to + days * DAY_SECONDS);
    }
    Ok(moments)
}

/// To the tenth of a millisecond, which a date in seconds still holds exactly.
fn since_earliest(moments: Vec<f64>) -> Vec<f64> {
    let earliest = moments.iter().copied().fold(f64::INFINITY, f64::min);
    moments.into_iter().map(|moment| ((moment - earliest) * 1e4).round() / 1e4).collect()
}

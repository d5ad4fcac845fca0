//! A CSV file's text as a header and rows of data. No row with a position is passed over unless
//! it is plainly a comment.

use std::iter::{from_fn, once};

use csv::StringRecord;

use super::columns::Columns;
use super::positions::{EAST_WEST, NORTH_SOUTH};
use super::table::{Row, Table};
use super::titles::is_one_of;
use super::{identity, numbers, supplements, units, unread};

/// How far down a header is looked for.
const TITLE_ROWS: usize = 100;
const SEPARATORS: [u8; 5] = *b",;\t| ";

impl Row {
    fn has_position(&self, columns: &Columns) -> bool {
        numbers::angle(self.cell(columns.latitude), NORTH_SOUTH.letters).is_some()
            && numbers::angle(self.cell(columns.longitude), EAST_WEST.letters).is_some()
    }

    /// A spreadsheet's errors, such as `#N/A` and `#DIV/0!`, start with the same mark.
    fn is_marked(&self) -> bool {
        let Some(rest) = self.cells[0].strip_prefix('#') else { return false };
        let is_error = rest == "N/A" || (rest.ends_with(['!', '?']) && !rest.contains(' '));
        let is_too_wide = rest.len() > 1 && rest.bytes().all(|mark| mark == b'#');
        self.cells.len() == 1 || !(is_error || is_too_wide)
    }

    /// Whether its mark may be part of a label, such as `#1`, in a column that is not read.
    fn may_be_labelled(&self, columns: &Columns) -> bool {
        let label = self.cells[0].strip_prefix('#');
        label.is_some_and(|label| label.starts_with(|first: char| !first.is_whitespace()))
            && !columns.reads(0)
            && self.has_position(columns)
    }

    fn is_data(&self, columns: &Columns) -> bool {
        !self.is_marked() || self.may_be_labelled(columns)
    }

    fn is_total(&self, columns: &Columns) -> bool {
        let is_label = |cell| is_one_of(cell, "total totals sum");
        let time = self.cell(columns.time);
        is_label(&self.cells[0]) && (time.is_empty() || is_label(time))
    }

    /// A note may have several lines, but those are no positions of their own.
    fn swallows_rows(&self, columns: &Columns, separator: u8, is_data: bool) -> bool {
        let is_position = |line: &&str| {
            let is_open = line.matches('"').count() % 2 == 1;
            let line = if is_open { line.replace('"', "") } else { (*line).to_owned() };
            rows(&line, separator).any(|row| row.has_position(columns))
        };
        let lines = self.lines.iter().flat_map(|text| text.split(['\n', '\r']));
        lines.filter(is_position).nth(is_data.into()).is_some()
    }
}

/// The rows that have something in them.
fn rows(text: &str, separator: u8) -> impl Iterator<Item = Row> {
    let mut builder = csv::ReaderBuilder::new();
    builder.has_headers(false).flexible(true).delimiter(separator);
    let mut records = builder.from_reader(text.as_bytes()).into_records();
    let all = from_fn(move || {
        // Reading from a string cannot fail.
        let mut cells = records.next()?.ok()?;
        let start = cells.position()?;
        let end = records.reader().position();
        let own = &text.as_bytes()[start.byte() as usize..end.byte() as usize];
        let line = start.line() + own.iter().take_while(|&&byte| byte == b'\n').count() as u64;
        let spans_lines = cells.as_slice().contains(['\n', '\r']);
        let lines = spans_lines.then(|| String::from_utf8_lossy(own).into_owned());
        if separator == b' ' {
            cells = cells.iter().filter(|cell| !cell.is_empty()).collect();
        }
        Some(Row { line, cells, lines })
    });
    // Text that was copied from Markdown may have kept its fence.
    all.filter(|row| !row.cells.iter().all(|cell| numbers::is_missing(cell.trim())))
        .filter(|row| !row.cells[0].starts_with("```"))
}

/// The separator that gives a row that fits, and how many rows are above that one.
fn find_header(text: &str, fits: fn(&StringRecord) -> bool) -> Option<(u8, usize)> {
    SEPARATORS.into_iter().find_map(|separator| {
        // `lat, lon` has spaces too, but they are not its separator.
        let is_split = |row: &Row| {
            separator != b' ' || !row.cells.iter().any(|cell| cell.ends_with([',', ';']))
        };
        let above = rows(text, separator)
            .take(TITLE_ROWS)
            .position(|row| is_split(&row) && fits(&row.cells))?;
        Some((separator, above))
    })
}

fn lack_of_header(text: &str) -> String {
    let unquoted = text.replace('"', "");
    let found = find_header(&unquoted, Columns::is_header);
    match found.and_then(|(separator, above)| rows(&unquoted, separator).nth(above)) {
        Some(Row { line, .. }) => format!("a quote up to line {line} is not closed"),
        None => "no row names the columns, as \"time,latitude,longitude,altitude\" would".into(),
    }
}

pub fn table(text: &str) -> Result<Table, String> {
    let tests = [Columns::is_header, Columns::names_angles, Columns::is_other_header];
    let found = tests.into_iter().find_map(|fits| find_header(text, fits));
    let (separator, above) = found.ok_or_else(|| lack_of_header(text))?;
    let mut all: Vec<_> = rows(text, separator).collect();
    if separator == b' ' {
        align_comments(&mut all);
    }
    let mut rows = all.split_off(above + 1);
    let mut header = all.remove(above);
    let mut notes = all;
    rows.retain(|row| row.cells != header.cells);
    header.cells.trim();

    let sample = rows.iter().rfind(|row| !row.is_marked()).or(rows.last()).unwrap_or(&header);
    let at_header = |cause| format!("line {}: {cause}", header.line);
    let mut columns = Columns::of(&header.cells, &sample.cells).map_err(at_header)?;
    check_quotes(&header, &rows, &columns, separator)?;
    let first_position =
        rows.iter().position(|row| row.has_position(&columns) && row.is_data(&columns));
    let leading = ..first_position.unwrap_or(0);
    let is_note = |row: &mut Row| !row.is_data(&columns) || units::is_row_of_units(row, &columns);
    notes.extend(rows.extract_if(leading, is_note));
    // Files that were joined repeat their units, like their header.
    let repeated = notes.iter().find(|note| units::is_row_of_units(note, &columns));
    rows.retain(|row| repeated.is_none_or(|units| row.cells != units.cells));
    remove_comments(&mut rows, &columns)?;
    rows.pop_if(|row| row.is_total(&columns));
    check_shape(&header, &rows)?;

    supplements::find(&header.cells, &rows, &mut columns).map_err(at_header)?;
    let (rows_of_units, prose): (Vec<_>, Vec<_>) =
        notes.iter().partition(|note| units::is_row_of_units(note, &columns));
    for row in rows_of_units {
        units::apply_row(row, &header.cells, &rows, &mut columns)?;
    }
    for row in prose {
        units::check_prose(row, &rows, &columns)?;
    }
    let outranked = unread::check(&header.cells, &rows, &columns).map_err(at_header)?;
    identity::check_one_object(&header.cells, &rows)?;
    Ok(Table { columns, rows, may_have_decimal_commas: separator != b',', outranked })
}

/// Between spaces the `#` of `# time lat lon` is a cell, and would shift each title by a column.
fn align_comments(rows: &mut [Row]) {
    let width = rows.iter().rfind(|row| !row.is_marked()).map_or(0, |row| row.cells.len());
    for row in rows.iter_mut().filter(|row| &row.cells[0] == "#" && row.cells.len() == width + 1) {
        let mut cells: Vec<_> = row.cells.iter().skip(1).map(str::to_owned).collect();
        if let Some(first) = cells.first_mut() {
            first.insert_str(0, "# ");
            row.cells = cells.into();
        }
    }
}

fn check_quotes(
    header: &Row,
    rows: &[Row],
    columns: &Columns,
    separator: u8,
) -> Result<(), String> {
    let mut all = once((header, false)).chain(rows.iter().map(|row| (row, row.is_data(columns))));
    match all.find(|&(row, is_data)| row.swallows_rows(columns, separator, is_data)) {
        Some((Row { line, .. }, _)) => {
            Err(format!("line {line}: a quote is not closed, and takes in the rows below"))
        }
        None => Ok(()),
    }
}

fn remove_comments(rows: &mut Vec<Row>, columns: &Columns) -> Result<(), String> {
    let has_plain_rows = rows.iter().any(|row| !row.is_marked());
    rows.retain(|row| row.is_data(columns));
    match rows.iter().find(|row| has_plain_rows && row.is_marked()) {
        Some(Row { line, .. }) => Err(format!(
            "line {line} may be a position or a comment; remove its \"#\", or put a space after it"
        )),
        None => Ok(()),
    }
}

fn check_shape(header: &Row, rows: &[Row]) -> Result<(), String> {
    if rows.is_empty() {
        return Err("there are no positions below the header".into());
    }
    let is_long =
        |row: &&Row| row.cells.iter().skip(header.cells.len()).any(|cell| !cell.trim().is_empty());
    match rows.iter().find(is_long) {
        Some(row) => Err(format!("line {} has more cells than the header", row.line)),
        None => Ok(()),
    }
}

//! A track file as rows of cells, whatever its format.

use csv::StringRecord;

use super::columns::{Column, Columns};
use super::numbers;

pub struct Table {
    pub columns: Columns,
    /// At least one.
    pub rows: Vec<Row>,
    /// Whether a comma may be its decimal mark, as it is a CSV file with another separator.
    pub may_have_decimal_commas: bool,
    /// The titles of columns that resemble part of a position, but give way to a plainer one or
    /// seem to be of something else.
    pub outranked: Vec<String>,
}

pub struct Row {
    pub line: u64,
    pub cells: StringRecord,
    /// Its text, if quotes make it span lines.
    pub lines: Option<String>,
}

impl Row {
    pub fn cell(&self, column: Column) -> &str {
        // Spreadsheets keep a number as text by writing it '52.5 or ="52.5".
        let cell = self.cells.get(column.index).unwrap_or_default().trim();
        let cell = cell.trim_start_matches(['\'', '=']).trim_matches('"').trim();
        match column.half {
            Some(half) => half.of(cell).unwrap_or_default(),
            None => cell,
        }
    }

    pub fn fault(&self, what: &str, column: Column, cause: &str) -> String {
        let cell: String = self.cell(column).chars().take(60).collect();
        format!("line {}: the {what} {cell:?} {cause}", self.line)
    }
}

/// The cells of a column that have a value.
pub fn values(rows: &[Row], column: Column) -> impl Iterator<Item = &str> {
    rows.iter().map(move |row| row.cell(column)).filter(|cell| !numbers::is_missing(cell))
}

/// Whether a column has a value, and all its values pass the test.
pub fn all_values(rows: &[Row], column: Column, test: impl Fn(&str) -> bool) -> bool {
    values(rows, column).next().is_some() && values(rows, column).all(test)
}

/// Whether a column has two different values.
pub fn changes(rows: &[Row], column: Column) -> bool {
    let mut values = values(rows, column);
    let first = values.next();
    values.any(|value| Some(value) != first)
}

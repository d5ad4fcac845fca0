//! What GPX and KML files share: XML whose points become the rows of a table.

use quartic_model::fom::limits;
use roxmltree::{Document, Error, Node, ParsingOptions};

use super::columns::{Column, Columns};
use super::table::{Row, Table};
use super::{gpx, kml};
use crate::engine::tracks::invalid;
use crate::{Module, Result};

/// Twice a FOM's, as a device may declare every extension that its maker has.
const PREFIXES: usize = 32;

/// The texts of one timed position.
pub struct Point {
    /// Where it is in the file.
    pub offset: usize,
    pub time: String,
    pub latitude: String,
    pub longitude: String,
    pub altitude: String,
}

/// An offset in the file, and what is wrong there.
pub type Fault = (usize, String);

/// A CSV header may start with `<` too, but closes no element.
pub fn is_xml(text: &str) -> bool {
    let text = text.trim_start();
    ["<?", "<!", "<gpx", "<kml"].iter().any(|start| text.starts_with(start))
        || (text.starts_with('<') && (text.contains("</") || text.contains("/>")))
}

pub fn table(text: &str) -> Result<Table> {
    // XML forbids the blank line that editors leave before the declaration.
    let xml = text.trim_start();
    let start = text.len() - xml.len();
    let line_ends: Vec<_> = text.match_indices('\n').map(|(offset, _)| offset).collect();
    let line = |offset| line_ends.partition_point(|&end| end < start + offset) as u64 + 1;
    let refusal = |(offset, cause): Fault| invalid(format!("line {}: {cause}", line(offset)));
    Module::check_xml_limits(xml, PREFIXES).map_err(refusal)?;
    let options =
        ParsingOptions { allow_dtd: true, nodes_limit: limits::NODES, ..Default::default() };
    let document = Document::parse_with_options(xml, options)
        .map_err(|error| refusal(unparsed(xml, &error)).with_source(error))?;
    let points = points(document.root_element()).map_err(refusal)?;
    let row = |Point { offset, time, latitude, longitude, altitude }| Row {
        line: line(offset),
        cells: vec![time, latitude, longitude, altitude].into(),
        lines: None,
    };
    let [time, latitude, longitude, altitude] = [0, 1, 2, 3].map(Column::at);
    Ok(Table {
        columns: Columns::new(time, [latitude, longitude], Some(altitude)),
        rows: points.into_iter().map(row).collect(),
        may_have_decimal_commas: false,
        outranked: Vec::new(),
    })
}

fn points(root: Node) -> Result<Vec<Point>, Fault> {
    let mut tracks = match root.tag_name().name() {
        "gpx" => gpx::tracks(root),
        "kml" => kml::tracks(root)?,
        other => {
            return Err(fault(root, format!("the root element is <{other}>, not <gpx> or <kml>")));
        }
    };
    tracks.retain(|points| !points.is_empty());
    if let Some(second) = tracks.get(1) {
        return Err((second[0].offset, "a second track starts here, and a file holds one".into()));
    }
    let points = tracks.pop().ok_or_else(|| fault(root, "there are no positions"))?;
    match points.iter().find(|point| point.time.is_empty()) {
        Some(point) => Err((point.offset, "the point has no time".into())),
        None => Ok(points),
    }
}

fn unparsed(xml: &str, error: &Error) -> Fault {
    let offset = match error {
        Error::NodesLimitReached => {
            return (0, format!("more than the limit of {} XML nodes", limits::NODES));
        }
        Error::UnclosedRootNode | Error::UnexpectedEndOfStream => xml.trim_end().len(),
        _ => xml.split_inclusive('\n').take(error.pos().row as usize - 1).map(str::len).sum(),
    };
    let cause = error.to_string().replace(&format!(" at {}", error.pos()), "");
    (offset, format!("it is not well-formed XML: {}", cause.replace(char::is_control, " ")))
}

pub fn fault(node: Node, cause: impl Into<String>) -> Fault {
    (node.range().start, cause.into())
}

/// The child elements of this name, in any namespace.
pub fn children<'a, 'i>(
    node: Node<'a, 'i>,
    name: &'static str,
) -> impl Iterator<Item = Node<'a, 'i>> {
    node.children().filter(move |child| child.tag_name().name() == name)
}

/// An element's own text, which a comment may have split.
pub fn content(node: Node) -> String {
    let texts = node.children().filter(Node::is_text).filter_map(|text| text.text());
    texts.collect::<String>().trim().to_owned()
}

/// The text of the first child of this name, or nothing.
pub fn property(node: Node, name: &'static str) -> String {
    children(node, name).next().map(content).unwrap_or_default()
}

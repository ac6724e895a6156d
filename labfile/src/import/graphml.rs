//! GraphML, read into the shape of a GML graph.

use std::collections::HashMap;

use quick_xml::Reader;
use quick_xml::escape::unescape;
use quick_xml::events::{BytesStart, Event};

use super::tree::{Tree, Value};
use crate::place::{Checked, Place};

const DEEPEST: usize = 32;

struct Element {
    name: String,
    place: Place,
    attributes: HashMap<String, String>,
    text: String,
    children: Vec<Element>,
}

/// The file's first graph, with each `data` element under the name that its `key` declares.
pub(super) fn parse(text: &str) -> Checked<Tree> {
    let root = document(text)?;
    let declared = root.children.iter().filter(|child| child.name == "key");
    let names = declared
        .filter_map(|key| {
            key.attributes
                .get("id")
                .zip(key.attributes.get("attr.name"))
        })
        .collect();
    match root.children.iter().find(|child| child.name == "graph") {
        Some(graph) => Ok(tree(graph, &names)),
        None => root
            .place
            .refuse("this XML is not GraphML: it has no `graph`"),
    }
}

fn tree(element: &Element, names: &HashMap<&String, &String>) -> Tree {
    let text = |place, text: &str| Tree::new(place, Value::Text(text.trim().into()));
    // Attributes come first, so that a node's id wins over a `data` element that is named `id`.
    let attributes = ["id", "source", "target"].into_iter().filter_map(|name| {
        Some((
            name.to_string(),
            text(element.place, element.attributes.get(name)?),
        ))
    });
    let children = element
        .children
        .iter()
        .map(|child| match child.attributes.get("key") {
            Some(key) => (
                names.get(key).copied().unwrap_or(key).clone(),
                text(child.place, &child.text),
            ),
            None => (child.name.clone(), tree(child, names)),
        });
    Tree::new(
        element.place,
        Value::Map(attributes.chain(children).collect()),
    )
}

fn document(text: &str) -> Checked<Element> {
    let line_ends: Vec<u64> = text.match_indices('\n').map(|(at, _)| at as u64).collect();
    let place_of =
        |offset: u64| Place::imported_line(1 + line_ends.partition_point(|&end| end < offset));
    let mut reader = Reader::from_str(text);
    reader.config_mut().allow_dangling_amp = true;
    reader.config_mut().expand_empty_elements = true;
    let mut open: Vec<Element> = Vec::new();
    loop {
        let place = place_of(reader.buffer_position());
        let event = reader
            .read_event()
            .map_err(|error| place_of(reader.error_position()).mistake(error))?;
        match (event, open.last_mut()) {
            (Event::Text(text), Some(element)) => element.text.push_str(&text.xml10_content()),
            (Event::CData(text), Some(element)) => element.text.push_str(&text.xml10_content()),
            (Event::GeneralRef(name), Some(element)) => {
                element.text.push_str(&resolve(&format!("&{};", &*name)))
            }
            (Event::Start(tag), _) => open.push(element(&tag, place)?),
            (Event::End(_), _) => match (open.pop(), open.last_mut()) {
                (Some(closed), Some(parent)) => parent.children.push(closed),
                (Some(root), None) => return Ok(root),
                (None, _) => return place.refuse("this closes nothing"),
            },
            (Event::Eof, Some(element)) => {
                return element
                    .place
                    .refuse(format!("this `{}` is never closed", element.name));
            }
            (Event::Eof, None) => return place.refuse("the file has no XML element"),
            _ => {}
        }
        if open.len() > DEEPEST {
            return place.refuse(format!("elements are nested more than {DEEPEST} deep"));
        }
    }
}

fn element(tag: &BytesStart, place: Place) -> Checked<Element> {
    let mut attributes = HashMap::new();
    for attribute in tag.attributes() {
        let attribute = attribute.map_err(|error| place.mistake(error))?;
        attributes.insert(attribute.key.into_inner().into(), resolve(&attribute.value));
    }
    let name = tag.local_name().into_inner().into();
    Ok(Element {
        name,
        place,
        attributes,
        text: String::new(),
        children: Vec::new(),
    })
}

/// Resolves entities, and takes text with a bare ampersand as it stands.
fn resolve(text: &str) -> String {
    unescape(text).unwrap_or(text.into()).into()
}

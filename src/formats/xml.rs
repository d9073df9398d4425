//! XML as the tree that JSON and YAML become: an element's attributes and children are its keys.
//! So one account of keys serves all three, and a value may be written in either way.

use super::tree::{MAX_NESTING, MAX_TREE_BYTES, Node};
use super::{ReadError, Source};
use roxmltree::{Document, ParsingOptions};
use rustc_hash::FxHashMap;

/// The key of the text of an element that has attributes or children too.
pub(super) const TEXT: &str = "#text";

pub(super) type Element<'a> = roxmltree::Node<'a, 'a>;

pub(super) fn is_xml(source: &Source) -> bool {
    source.text.trim_start().starts_with('<')
}

/// The root element. `name_of` gives the key of an element that is known by more than its tag.
pub(super) fn parse(
    source: &Source,
    name_of: fn(Element<'_>) -> Option<&'static str>,
) -> Result<Node<'_>, ReadError> {
    source.limit_size(MAX_TREE_BYTES)?;
    check_markup(source)?;
    let skipped = source.text.len() - source.text.trim_start().len();
    let line_ends: Vec<usize> = source.text.match_indices('\n').map(|found| found.0).collect();
    let line = |offset: usize| 1 + line_ends.partition_point(|&end| end < offset + skipped);
    let options = ParsingOptions { allow_dtd: true, ..ParsingOptions::default() };
    let document = Document::parse_with_options(&source.text[skipped..], options)
        .map_err(|error| source.error_at(error.pos().row as usize + line(0) - 1, error))?;
    let root = document.root_element();
    let declared = root.children().filter(|child| child.has_tag_name("key"));
    let declared = declared.filter_map(|key| key.attribute("id").zip(key.attribute("attr.name")));
    Ok(Converter { source, line: &line, name_of, declared: declared.collect() }.convert(root))
}

struct Converter<'s, 'd> {
    source: &'s Source,
    line: &'d dyn Fn(usize) -> usize,
    name_of: fn(Element<'_>) -> Option<&'static str>,
    /// GraphML declares at the top what each `data` element holds.
    declared: FxHashMap<&'d str, &'d str>,
}

impl<'s, 'd> Converter<'s, 'd> {
    fn convert(&self, element: Element<'d>) -> Node<'s> {
        // XML has no word for null; only an empty value is one.
        let scalar = |offset, text: &str| {
            let node = if text.trim().is_empty() { Node::scalar } else { Node::quoted };
            node(self.source, (self.line)(offset), text.trim())
        };
        let (start, is_data) = (element.range().start, element.has_tag_name("data"));
        let mut items = Vec::new();
        for attribute in element.attributes().filter(|it| !(is_data && it.name() == "key")) {
            let start = attribute.range().start;
            items.extend([scalar(start, attribute.name()), scalar(start, attribute.value())]);
        }
        for child in element.children().filter(Element::is_element) {
            items.extend([scalar(child.range().start, self.name(child)), self.convert(child)]);
        }
        let text: String =
            element.children().filter(Element::is_text).flat_map(|it| it.text()).collect();
        if items.is_empty() {
            return scalar(start, &text);
        } else if !text.trim().is_empty() {
            items.extend([scalar(start, TEXT), scalar(start, &text)]);
        }
        Node::mapping(self.source, (self.line)(start), items)
    }

    fn name(&self, element: Element<'d>) -> &'d str {
        let key = element.attribute("key").filter(|_| element.has_tag_name("data"));
        let declared = key.map(|key| self.declared.get(key).copied().unwrap_or(key));
        (self.name_of)(element).or(declared).unwrap_or(element.tag_name().name())
    }
}

/// The parser recurses, so depth is counted before it runs. Comments and quoted values can only
/// make this count too high: end tags inside them are not subtracted. Entities could make a small
/// file huge, and the parser would drop the defaults of attributes, so neither may be declared.
fn check_markup(source: &Source) -> Result<(), ReadError> {
    let (mut rest, mut depth) = (source.text.as_str(), 0usize);
    let error = |rest: &str, cause: &str| {
        let line = 1 + source.text[..source.text.len() - rest.len()].matches('\n').count();
        Err(source.error_at(line, cause))
    };
    while let Some(start) = rest.find('<') {
        rest = &rest[start..];
        if rest.starts_with("<!ENTITY") || rest.starts_with("<!ATTLIST") {
            return error(rest, "a DOCTYPE may declare no entities or attributes; write them out");
        }
        let closer = [("<!--", "-->"), ("<![CDATA[", "]]>"), ("<?", "?>"), ("<!", "")]
            .into_iter()
            .find(|pair| rest.starts_with(pair.0));
        let mut quote = None;
        let end = match closer {
            Some((opener, closer)) => {
                rest[opener.len()..].find(closer).map(|end| end + opener.len())
            }
            None => rest.find(|c| {
                quote = if quote == Some(c) {
                    None
                } else {
                    quote.or(matches!(c, '"' | '\'').then_some(c))
                };
                c == '>' && quote.is_none()
            }),
        };
        let Some(end) = end else { return error(rest, "this tag or comment is never closed") };
        if rest.starts_with("</") {
            depth = depth.saturating_sub(1);
        } else if closer.is_none() && !rest[..end].ends_with('/') {
            depth += 1;
        }
        if depth > MAX_NESTING {
            return error(rest, &format!("this is nested deeper than the limit of {MAX_NESTING}"));
        }
        rest = &rest[end..];
    }
    Ok(())
}

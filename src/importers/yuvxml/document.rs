//! What a YUV-XML document's elements mean.

use std::collections::HashMap;
use std::sync::Arc;

use super::builtin;
use super::pixel_format::{CHANNELS, ColourSpace, Component, Entries, MAX_ENTRY_BITS, PixelFormat};
use super::xml::Element;
use crate::media::support::printable;
use crate::media::{Error, Result, limits};

/// References that one may lead through. A cycle is longer than any limit.
pub const MAX_REFERENCES: usize = 16;
const TOP_LEVEL: [&str; 7] =
    ["picture_sequence", "picture", "picture_format", "pixel_format", "color_space", "picture_size", "data"];

/// Pictures that follow each other in one raw file.
#[derive(Clone)]
pub struct Run {
    pub format: Arc<PixelFormat>,
    pub size: [u32; 2],
    pub file: Arc<str>,
    pub count: u32,
    pub line: usize,
}

enum Target<'a> {
    Element(&'a Element<'a>),
    /// The name after the prefix, and the element that refers to it.
    Builtin(&'a str, &'a Element<'a>),
}

struct Document<'a> {
    /// By kind and label.
    labelled: HashMap<(&'a str, &'a str), &'a Element<'a>>,
    unlabelled: HashMap<&'a str, Vec<&'a Element<'a>>>,
    /// By the element's address, so that each is worked out once however often it is named.
    formats: HashMap<*const Element<'a>, Arc<PixelFormat>>,
    runs: HashMap<*const Element<'a>, Run>,
    builtin_formats: HashMap<String, Arc<PixelFormat>>,
    /// A missing label has been warned of, which is done once.
    warned: bool,
}

/// The pictures that a document describes, in order.
pub fn runs<'a>(mut root: &'a Element<'a>) -> Result<Vec<Run>> {
    // One root of any name makes the document well-formed, so people add one.
    if let [only] = &root.children[..]
        && !TOP_LEVEL.contains(&only.name)
    {
        root = only;
    }
    let mut document = Document {
        labelled: HashMap::new(),
        unlabelled: HashMap::new(),
        formats: HashMap::new(),
        runs: HashMap::new(),
        builtin_formats: HashMap::new(),
        warned: false,
    };
    for element in &root.children {
        match element.attribute("label") {
            Some(label) if document.labelled.insert((element.name, label), element).is_some() => {
                return Err(
                    element.fault(format_args!("a second <{}> is labelled \"{label}\"", element.name))
                );
            }
            Some(_) => {}
            None => document.unlabelled.entry(element.name).or_default().push(element),
        }
    }
    let mut lists: Vec<_> = root.all("picture_sequence").collect();
    lists.iter().try_for_each(|sequence| sequence.holds_only(&["picture"]))?;
    if lists.is_empty() {
        if root.all("picture").next().is_none() {
            return Err(Error::invalid("not a YUV-XML document: it has no <picture_sequence> or <picture>"));
        }
        lists.push(root);
    }
    lists.into_iter().flat_map(|list| list.all("picture")).map(|picture| document.run(picture)).collect()
}

fn unknown_label(element: &Element) -> Error {
    let label = element.attribute("ref").unwrap_or_default();
    element.fault(format_args!("unknown label \"{label:.80}\" for <{}>", element.name))
}

impl<'a> Document<'a> {
    fn resolve(&mut self, start: &'a Element<'a>) -> Result<Target<'a>> {
        let mut element = start;
        for _ in 0..MAX_REFERENCES {
            let Some(label) = element.attribute("ref") else { return Ok(Target::Element(element)) };
            if let Some(name) = label.strip_prefix(builtin::PREFIX) {
                return Ok(Target::Builtin(name, element));
            }
            element = match (
                self.labelled.get(&(element.name, label)),
                self.unlabelled.get(element.name).map(Vec::as_slice),
            ) {
                (Some(found), _) => found,
                // The spec's own example names a colour space that it never labels.
                (None, Some([only])) => {
                    if !std::mem::replace(&mut self.warned, true) {
                        let label = printable(label);
                        let name = element.name;
                        log::warn!(
                            "nothing is labelled \"{label}\", so the <{name}> of line {} is used",
                            only.line
                        );
                    }
                    only
                }
                _ => return Err(unknown_label(element)),
            };
        }
        Err(start.fault(format_args!("references form a cycle, or a chain longer than {MAX_REFERENCES}")))
    }

    /// For the kinds that have no built-in values.
    fn element(&mut self, element: &'a Element<'a>) -> Result<&'a Element<'a>> {
        match self.resolve(element)? {
            Target::Element(element) => Ok(element),
            Target::Builtin(_, element) => Err(unknown_label(element)),
        }
    }

    fn run(&mut self, mention: &'a Element<'a>) -> Result<Run> {
        let picture = self.element(mention)?;
        let mut run = match self.runs.get(&std::ptr::from_ref(picture)) {
            Some(run) => run.clone(),
            None => self.picture(picture)?,
        };
        self.runs.insert(picture, run.clone());
        if mention.attribute("repeat").is_some() {
            run.count = mention.whole_number("repeat")?;
        }
        Ok(run)
    }

    fn picture(&mut self, picture: &'a Element<'a>) -> Result<Run> {
        picture.holds_only(&["picture_format", "data"])?;
        let described = self.element(picture.one("picture_format")?)?;
        described.holds_only(&["pixel_format", "picture_size", "data"])?;
        let format = self.pixel_format(described.one("pixel_format")?)?;
        let sized = described.one("picture_size")?;
        let size @ [width, height] = match self.resolve(sized)? {
            Target::Element(size) => [size.whole_number("width")?, size.whole_number("height")?],
            Target::Builtin(name, element) => {
                builtin::picture_size(name).ok_or_else(|| unknown_label(element))?
            }
        };
        limits::picture_size(width, height)
            .map_err(|error| error.at(format_args!("line {}: invalid <picture_size>", sized.line)))?;
        if format.whole_macropixels && (width % format.size[0] != 0 || height % format.size[1] != 0) {
            return Err(sized.fault(format_args!("this pixel format needs even sides, not {width}x{height}")));
        }
        // The spec's text puts the data in the format, and its examples put it in the picture.
        let holder = if described.optional("data")?.is_some() && picture.optional("data")?.is_none() {
            described
        } else {
            picture
        };
        let data = self.element(holder.one("data")?)?;
        data.holds_only(&["raw_file"])?;
        const MAX_PATH_BYTES: usize = 4096;
        let file = data.one("raw_file")?.required("name")?;
        limits::at_most(file.len() as u64, MAX_PATH_BYTES, "bytes in a file's name")?;
        let count = if picture.attribute("repeat").is_some() { picture.whole_number("repeat")? } else { 1 };
        Ok(Run { format, size, file: file.into(), count, line: picture.line })
    }

    fn pixel_format(&mut self, mention: &'a Element<'a>) -> Result<Arc<PixelFormat>> {
        let element = match self.resolve(mention)? {
            Target::Element(element) => element,
            Target::Builtin(name, element) => {
                let format = builtin::pixel_format(name).ok_or_else(|| unknown_label(element))?;
                return Ok(Arc::clone(
                    self.builtin_formats.entry(name.to_owned()).or_insert_with(|| format.into()),
                ));
            }
        };
        if let Some(format) = self.formats.get(&std::ptr::from_ref(element)) {
            return Ok(Arc::clone(format));
        }
        element.holds_only(&["color_space", "plane", "macropixel_coding"])?;
        let colours = match self.resolve(element.one("color_space")?)? {
            Target::Element(space) => colour_space(space)?,
            Target::Builtin(name, element) => {
                builtin::colour_space(name).ok_or_else(|| unknown_label(element))?
            }
        };
        let format = Arc::new(macropixel(element.one("macropixel_coding")?, colours, entries(element)?)?);
        self.formats.insert(element, Arc::clone(&format));
        Ok(format)
    }
}

/// The children, which must all be of one kind and at least one.
fn list<'a>(element: &'a Element<'a>, name: &str) -> Result<&'a [Element<'a>]> {
    element.holds_only(&[name])?;
    if element.children.is_empty() {
        return Err(element.fault(format_args!("<{}> has no <{name}>", element.name)));
    }
    Ok(&element.children)
}

fn range(element: &Element) -> Result<[f64; 2]> {
    let min = element.real_number("min")?;
    let max = element.real_number("max")?;
    if min == max {
        return Err(element.fault(format_args!("<{}> is empty", element.name)));
    }
    Ok([min, max])
}

fn colour_space<'a>(space: &'a Element<'a>) -> Result<ColourSpace> {
    let elements = list(space, "component")?;
    if elements.len() > CHANNELS {
        return Err(space.fault(format_args!("<color_space> has {} components, not 1 to 4", elements.len())));
    }
    let coefficients = |component: &Element| {
        component.holds_only(&["coefficient", "valid_range", "coded_range"])?;
        let values = component
            .all("coefficient")
            .map(|weight| weight.real_number("value"))
            .collect::<Result<Vec<_>>>()?;
        let count = values.len();
        <[f64; CHANNELS]>::try_from(values)
            .map_err(|_| component.fault(format_args!("<component> has {count} coefficients, not 4")))
    };
    let weights = elements.iter().map(coefficients).collect::<Result<Vec<_>>>()?;
    // The spec's own example leaves the ranges out. Colour differences suggest video's.
    let studio = weights.as_flattened().iter().any(|&weight| weight < 0.0);
    let component = |(element, weights): (&Element, [f64; CHANNELS])| {
        let mut component = Component::usual(weights, studio);
        if let Some(stated) = element.optional("valid_range")? {
            component.valid = range(stated)?;
        }
        if let Some(stated) = element.optional("coded_range")? {
            component.coded = range(stated)?;
            if component.coded.iter().any(|end| !(-1.0..=2.0).contains(end)) {
                return Err(
                    stated.fault("<coded_range> takes fractions of the largest sample, such as 16/255")
                );
            }
        }
        Ok(component)
    };
    ColourSpace::new(elements.iter().zip(weights).map(component).collect::<Result<_>>()?)
        .map_err(|error| space.fault(error))
}

fn entries<'a>(format: &'a Element<'a>) -> Result<Entries> {
    let entry = |entry: &Element| match entry.whole_number("width")? {
        bits @ 1..=MAX_ENTRY_BITS => Ok(bits),
        bits => Err(entry.fault(format_args!("an entry's width is 1 to {MAX_ENTRY_BITS} bits, not {bits}"))),
    };
    let row = |row| list(row, "entry")?.iter().map(entry).collect();
    let plane = |plane| list(plane, "entry_row")?.iter().map(row).collect();
    Ok(Entries::new(&format.all("plane").map(plane).collect::<Result<Vec<_>>>()?))
}

fn macropixel<'a>(coding: &'a Element<'a>, colours: ColourSpace, entries: Entries) -> Result<PixelFormat> {
    let size @ [width, height] = [coding.whole_number("width")?, coding.whole_number("height")?];
    let pixels = list(coding, "coded_pixel")?;
    let components = colours.len();
    if pixels.len() as u64 != u64::from(width) * u64::from(height) {
        let count = pixels.len();
        return Err(coding
            .fault(format_args!("wrong number of <coded_pixel> elements: {count} for {width}x{height}")));
    }
    let mut format = PixelFormat::new(colours, entries, size);
    for pixel in pixels {
        let parts = list(pixel, "component_coding")?;
        if parts.len() != components {
            let count = parts.len();
            return Err(pixel.fault(format_args!(
                "{count} <component_coding> elements are given for {components} components"
            )));
        }
        for part in parts {
            let [plane, row, entry] =
                ["plane_index", "row_index", "entry_index"].map(|name| part.whole_number(name));
            format.add_coding([plane?, row?, entry?]).map_err(|error| part.fault(error))?;
        }
    }
    Ok(format)
}

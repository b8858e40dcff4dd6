//! Colours for JavaScript, by the look of each line. It need not be exact, so it does not parse.

use egui::Color32;

const PLAIN: Color32 = Color32::from_gray(212);
const KEYWORD: Color32 = Color32::from_rgb(197, 134, 192);
const STRING: Color32 = Color32::from_rgb(206, 145, 120);
const NUMBER: Color32 = Color32::from_rgb(181, 206, 168);
const COMMENT: Color32 = Color32::from_rgb(106, 153, 85);
const CALL: Color32 = Color32::from_rgb(220, 220, 170);

const KEYWORDS: &str = "async await break case catch class const continue debugger default delete do else extends false \
    finally for function if in instanceof let new null of return static super switch this throw true try typeof \
    undefined var void while yield";

/// Cuts a line into coloured pieces. `in_comment` tells whether it begins inside `/* */`, and then whether the next does.
pub fn pieces<'a>(mut line: &'a str, in_comment: &mut bool) -> Vec<(&'a str, Color32)> {
    let mut pieces = vec![];
    while let Some(first) = line.chars().next() {
        let is_word = |character: char| character.is_alphanumeric() || matches!(character, '_' | '$');
        let (len, colour) = if *in_comment || line.starts_with("/*") {
            let start = if *in_comment { 0 } else { 2 };
            let end = line[start..].find("*/");
            *in_comment = end.is_none();
            (end.map_or(line.len(), |end| start + end + 2), COMMENT)
        } else if line.starts_with("//") {
            (line.len(), COMMENT)
        } else if matches!(first, '"' | '\'' | '`') {
            let mut is_escaped = true;
            let ends = |character| {
                !std::mem::replace(&mut is_escaped, false)
                    && (character == first || std::mem::replace(&mut is_escaped, character == '\\'))
            };
            (line.find(ends).map_or(line.len(), |end| end + 1), STRING)
        } else if is_word(first) {
            let (word, rest) =
                line.split_at(line.find(|character| !is_word(character)).unwrap_or(line.len()));
            let colour = match word {
                _ if first.is_ascii_digit() => NUMBER,
                _ if KEYWORDS.split(' ').any(|keyword| keyword == word) => KEYWORD,
                _ if rest.starts_with('(') => CALL,
                _ => PLAIN,
            };
            (word.len(), colour)
        } else {
            (first.len_utf8(), PLAIN)
        };
        let (piece, rest) = line.split_at(len);
        pieces.push((piece, colour));
        line = rest;
    }
    pieces
}

#[test]
fn strings_and_comments_end_where_they_do() {
    let mut in_comment = true;
    let coloured = pieces(r#"*/if(f("a\"é",1))/*"#, &mut in_comment);
    let texts: Vec<_> =
        coloured.iter().filter(|(_, colour)| *colour != PLAIN).map(|(text, _)| *text).collect();
    assert_eq!((texts, in_comment), (vec!["*/", "if", "f", r#""a\"é""#, "1", "/*"], true));
}

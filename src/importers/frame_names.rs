//! The names of numbered pictures: their order, and patterns such as `shot/%04d.png`.

use std::cmp::Ordering;
use std::path::Path;

/// One more would make `%20`, which is a space in an address.
const MAX_DIGITS: usize = 19;

/// A file name with `%d` or `%05d` in it. The `%` of `100%done.png` or `my%20dog.png` is no such thing.
#[derive(Debug, PartialEq, Eq)]
pub struct NamePattern {
    before: String,
    digits: usize,
    after: String,
}

impl NamePattern {
    pub fn of(path: &Path) -> Option<Self> {
        let name = path.file_name()?.to_str()?;
        name.match_indices('%').find_map(|(at, _)| {
            let (digits, after) = name[at + 1..].split_once('d')?;
            let is_padded = digits.starts_with('0');
            let digits = if digits.is_empty() { 0 } else { digits.parse::<u8>().ok()?.into() };
            if !is_padded && (digits > MAX_DIGITS || after.starts_with(char::is_alphanumeric)) {
                return None;
            }
            Some(Self { before: name[..at].to_owned(), digits, after: after.to_owned() })
        })
    }

    pub fn name(&self, number: u64) -> String {
        format!("{}{number:0width$}{}", self.before, self.after, width = self.digits)
    }

    pub fn matches(&self, name: &str) -> bool {
        let number = name.strip_prefix(&self.before).and_then(|rest| rest.strip_suffix(&self.after));
        number.and_then(|number| number.parse().ok()).is_some_and(|number| self.name(number) == name)
    }
}

/// Orders names by the one number that all their digits make, of any length. Names without digits come
/// first, and ties go by name.
pub fn frame_order(first: &str, second: &str) -> Ordering {
    fn number(name: &str) -> impl Iterator<Item = u8> + Clone {
        name.bytes().filter(u8::is_ascii_digit).skip_while(|&digit| digit == b'0')
    }
    let size = |name: &str| (name.bytes().any(|byte| byte.is_ascii_digit()), number(name).count());
    size(first)
        .cmp(&size(second))
        .then_with(|| number(first).cmp(number(second)))
        .then_with(|| first.cmp(second))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn names_go_by_all_their_digits() {
        let sorted = [
            "A.png",
            "B.png",
            "f_0.png",
            "f_02.png",
            "f_2.png",
            "f_10.png",
            "v2_5.png",
            "99999999999999999999999",
        ];
        let mut names = sorted;
        names.reverse();
        names.sort_by(|first, second| frame_order(first, second));
        assert_eq!(names, sorted);
    }

    #[test]
    fn patterns_pad_and_match_only_their_own_names() {
        let pattern = NamePattern::of(Path::new("out/50%_%03d.png")).unwrap();
        assert_eq!(pattern.name(7), "50%_007.png");
        assert!(pattern.matches("50%_1234.png") && !pattern.matches("50%_7.png"));
        for name in ["100% good.png", "100%done.png", "my%20dog.png", "plan%20d.png", "%d0%b4.png"] {
            assert_eq!(NamePattern::of(Path::new(name)), None, "{name}");
        }
        assert_eq!(NamePattern::of(Path::new("%02dleft.png")).unwrap().name(1), "01left.png");
    }
}

//! The values that `tsvm convert`'s options take.

use crate::formats::{Chapter, Deinterlace, Rate, picture_size};

type Parsed<T> = Result<T, String>;

pub fn deinterlace(text: &str) -> Parsed<Deinterlace> {
    match text {
        "adaptive" => Ok(Deinterlace::Adaptive),
        "original" => Ok(Deinterlace::Original),
        "none" => Ok(Deinterlace::None),
        _ => Err("expected adaptive, original or none".into()),
    }
}

/// Seconds, alone or after minutes and hours.
pub fn time(text: &str) -> Parsed<f64> {
    let field = |sum: f64, field: &str| {
        let value = field.trim().parse::<f64>().ok()?;
        (0.0..1e9).contains(&value).then_some(sum * 60.0 + value)
    };
    text.splitn(3, ':').try_fold(0.0, field).ok_or_else(|| "expected a time such as 90, 2.5 or 1:30".into())
}

pub fn size(text: &str) -> Parsed<(u32, u32)> {
    let sides =
        text.split_once(['x', 'X']).and_then(|(width, height)| width.parse().ok().zip(height.parse().ok()));
    let (width, height) = sides.ok_or("expected a size such as 560x448")?;
    picture_size(width, height).map(|_| (width, height)).map_err(|error| error.to_string())
}

pub fn rate(text: &str) -> Parsed<Rate> {
    let rate = match text.split_once('/') {
        Some((frames, seconds)) => {
            frames.parse().ok().zip(seconds.parse().ok()).and_then(|(n, d)| Rate::new(n, d))
        }
        None => text.parse().ok().and_then(Rate::from_fps),
    };
    rate.filter(|rate| rate.fps() <= 1000.0)
        .ok_or_else(|| "expected up to 1000, such as 25, 29.97 or 30000/1001".into())
}

pub fn setting(text: &str) -> Parsed<(String, String)> {
    let (name, value) = text.split_once('=').ok_or("expected NAME=VALUE")?;
    Ok((name.to_owned(), value.to_owned()))
}

pub fn chapter(text: &str) -> Parsed<Chapter> {
    let (start, name) = text.split_once('=').ok_or("expected TIME=NAME, such as 1:30=Finale")?;
    Ok(Chapter { name: name.to_owned(), time: Some(time(start)?), ..Chapter::default() })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn values_parse_and_nonsense_does_not() {
        assert_eq!(time("1:01:02.5"), Ok(3662.5));
        assert_eq!(rate("29.97"), rate("30000/1001"));
        assert_eq!(size("560x448"), Ok((560, 448)));
        assert!(time("-1").is_err() && time("nan").is_err() && rate("0").is_err() && size("0x1").is_err());
    }
}

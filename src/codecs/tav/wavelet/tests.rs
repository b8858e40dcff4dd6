use super::*;
use crate::codecs::tav::kernels::Kernels;
use crate::codecs::tav::testing::noise;

/// One level of the inverse, written as the format describes it.
fn plain(wavelet: Wavelet, line: &[f32]) -> Vec<f32> {
    if line.len() < 2 {
        return line.to_vec();
    }
    let (s, d) = line.split_at(line.len().div_ceil(2));
    let mut s = s.to_vec();
    let mut d = d.to_vec();
    let last = s.len() - 1;
    let at = |d: &[f32], i: usize| d.get(i).copied().unwrap_or(0.0);
    if matches!(wavelet, Wavelet::Cdf97 | Wavelet::Cdf137) {
        s.iter_mut().for_each(|s| *s /= K);
        d.iter_mut().for_each(|d| *d *= K);
    }
    match wavelet {
        Wavelet::Cdf97 => {
            for (update, predict) in [(DELTA, GAMMA), (BETA, ALPHA)] {
                (0..=last).for_each(|i| s[i] -= update * (d[i.saturating_sub(1)] + at(&d, i)));
                (0..d.len()).for_each(|i| d[i] -= predict * (s[i] + s[last.min(i + 1)]));
            }
        }
        Wavelet::LeGall53 | Wavelet::Cdf137 => {
            (0..=last).for_each(|i| s[i] -= (at(&d, i.wrapping_sub(1)) + at(&d[..last], i)) / 4.0);
            (0..d.len()).for_each(|i| d[i] += (s[i] + s[last.min(i + 1)]) / 2.0);
        }
        Wavelet::Dd4 => {
            (0..=last).for_each(|i| s[i] -= (at(&d, i.wrapping_sub(1)) + at(&d, i)) / 4.0);
            for (i, d) in d.iter_mut().enumerate() {
                let far = s[if i + 2 <= last { i + 2 } else { last.saturating_sub(1) }];
                *d += (9.0 * (s[i] + s[last.min(i + 1)]) - s[i.saturating_sub(1)] - far) / 16.0;
            }
        }
        Wavelet::Haar => (0..d.len()).for_each(|i| (s[i], d[i]) = (s[i] + d[i], s[i] - d[i])),
    }
    (0..line.len()).map(|i| if i % 2 == 0 { s[i / 2] } else { d[i / 2] }).collect()
}

fn plain_plane(wavelet: Wavelet, plane: &mut [f32], width: usize, levels: usize) {
    for level in (0..levels).rev() {
        let columns = width.div_ceil(1 << level);
        let rows = (plane.len() / width).div_ceil(1 << level);
        for x in 0..columns {
            let column: Vec<_> = (0..rows).map(|y| plane[y * width + x]).collect();
            plain(wavelet, &column).iter().enumerate().for_each(|(y, &value)| plane[y * width + x] = value);
        }
        for row in plane.chunks_mut(width).take(rows) {
            let samples = plain(wavelet, &row[..columns]);
            row[..columns].copy_from_slice(&samples);
        }
    }
}

struct Placed<'a>(&'a Layout, &'a [f32]);

impl Coefficients for Placed<'_> {
    fn add_line(&self, level: usize, row: usize, cells: &mut [f32]) -> bool {
        let Self(layout, plane) = self;
        for column in 0..layout.width() {
            let (line, cell) = layout.place(column, row);
            if line == layout.line(level, row) {
                cells[cell] += plane[row * layout.width() + column];
            }
        }
        true
    }
}

#[track_caller]
fn assert_close(actual: &[f32], expected: &[f32], case: impl std::fmt::Debug) {
    assert_eq!(actual.len(), expected.len());
    assert!(actual.iter().zip(expected).all(|(a, b)| (a - b).abs() < 0.01), "{case:?}");
}

#[test]
fn lines_of_every_length_match_the_plain_inverse_and_come_back() {
    for (wavelet, length) in Wavelet::ALL.into_iter().flat_map(|w| (1..40).map(move |length| (w, length))) {
        let coefficients = noise(length as u32, length, 100.0);
        let mut line = coefficients.clone();
        wavelet.synthesise(&mut line, 1);
        assert_close(&line, &plain(wavelet, &coefficients), (wavelet, length));
        wavelet.analyse(&mut line, 1);
        assert_close(&line, &coefficients, (wavelet, length));
    }
}

#[test]
fn planes_match_the_plain_inverse_with_every_kernel_and_come_back() {
    let cases =
        [(1, 1, 2), (9, 1, 3), (1, 9, 3), (2, 3, 1), (16, 32, 4), (37, 21, 3), (50, 43, 7), (19, 11, 0)];
    for (wavelet, case) in Wavelet::ALL.into_iter().flat_map(|w| cases.map(|case| (w, case))) {
        let (width, height, levels) = case;
        let layout = Layout::new(width, height, levels);
        let coefficients = noise(7, width * height, 50.0);
        assert_eq!(layout.gather(&Placed(&layout, &coefficients)), coefficients);
        let mut expected = coefficients.clone();
        plain_plane(wavelet, &mut expected, width, levels);
        for kernels in Kernels::available() {
            let mut synthesis = Synthesis::new(&layout, wavelet, Placed(&layout, &coefficients), kernels);
            let rows: Vec<_> = (0..height).flat_map(|_| synthesis.next_row()[..width].to_vec()).collect();
            assert_close(&rows, &expected, (wavelet, case, kernels.name));
        }
        analyse_plane(&mut expected, width, wavelet, levels, &mut Vec::new());
        assert_close(&expected, &coefficients, (wavelet, case));
    }
}

//! What the names after `YUVtool::` mean.

use super::pixel_format::{ColourSpace, Component, Entries, PixelFormat};
use crate::media::colour::{BT_601, BT_709, BT_2020, ycbcr_matrix};

pub const PREFIX: &str = "YUVtool::";

pub fn picture_size(name: &str) -> Option<[u32; 2]> {
    let sizes = [("vga", [640, 480]), ("qvga", [320, 240]), ("cif", [352, 288]), ("qcif", [176, 144])];
    sizes.into_iter().find(|(own, _)| own.eq_ignore_ascii_case(name)).map(|(_, size)| size)
}

pub fn colour_space(name: &str) -> Option<ColourSpace> {
    const PLAIN: [[f64; 3]; 3] = [[1.0, 0.0, 0.0], [0.0, 1.0, 0.0], [0.0, 0.0, 1.0]];
    let (matrix, studio) = match &*name.to_ascii_lowercase() {
        "rgb" => (PLAIN, false),
        // YUVtool's "studio RGB".
        "srgb" => (PLAIN, true),
        "itu601_ycbcr" => (ycbcr_matrix(BT_601), true),
        "itu709_ycbcr" => (ycbcr_matrix(BT_709), true),
        "itu2020_ycbcr" => (ycbcr_matrix(BT_2020), true),
        _ => return None,
    };
    ColourSpace::new(
        matrix.map(|[red, green, blue]| Component::usual([red, green, blue, 0.0], studio)).into(),
    )
    .ok()
}

pub fn pixel_format(name: &str) -> Option<PixelFormat> {
    /// Plane, row and entry of each component, for each pixel.
    type Codings = Vec<[[u32; 3]; 3]>;
    let bytes = |count: usize| vec![8; count];
    let packed = vec![[[0, 0, 0], [0, 0, 1], [0, 0, 2]]];
    let planar = |row, entry| [[0, row, entry], [1, 0, 0], [2, 0, 0]];
    let name = name.to_ascii_lowercase();
    let (colours, size, planes, codings): (_, _, _, Codings) = match &*name {
        "yuv420p" => {
            let planes = vec![vec![bytes(2); 2], vec![bytes(1)], vec![bytes(1)]];
            ("ITU601_YCbCr", [2, 2], planes, vec![planar(0, 0), planar(0, 1), planar(1, 0), planar(1, 1)])
        }
        "yuv444p" => ("ITU601_YCbCr", [1, 1], vec![vec![bytes(1)]; 3], vec![planar(0, 0)]),
        "uyvy" => (
            "ITU601_YCbCr",
            [2, 1],
            vec![vec![bytes(4)]],
            [1, 3].map(|luma| [[0, 0, luma], [0, 0, 0], [0, 0, 2]]).into(),
        ),
        "rgb24bpp" => ("RGB", [1, 1], vec![vec![bytes(3)]], packed),
        "rgb32bpp" => ("RGB", [1, 1], vec![vec![bytes(4)]], packed),
        _ => return None,
    };
    let is_subsampled_both_ways = size == [2, 2];
    let mut format = PixelFormat::new(colour_space(colours)?, Entries::new(&planes), size);
    // Other tools do not pad the luma of odd sizes, so such files would be misread.
    format.whole_macropixels = is_subsampled_both_ways;
    codings.into_iter().flatten().try_for_each(|indices| format.add_coding(indices)).ok()?;
    Some(format)
}

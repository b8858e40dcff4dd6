//! Pictures as other programs write them. The seeds here were written by Pillow.

use std::fs;

use tsvm::formats::{Picture, Pixels, Rate};

use super::folder::WorkFolder;
use super::material::{Material, scene};
use crate::support::project;

fn seed(path: &str) -> Vec<u8> {
    fs::read(project("tests/seeds").join(path)).unwrap()
}

fn first_pixel(picture: &Picture) -> [u8; 4] {
    picture.to_rgba8().as_chunks().0[0]
}

fn is_near(got: &[u8], wanted: &[u8], tolerance: u8) -> bool {
    got.iter().zip(wanted).all(|(a, b)| a.abs_diff(*b) <= tolerance)
}

#[test]
fn a_display_p3_picture_becomes_srgb() {
    // Each holds (200, 70, 60), of which Little CMS makes this.
    for path in ["jpeg/p3.jpg", "png/p3.png", "tiff/p3.tif", "webp/p3.webp"] {
        let pixel = first_pixel(&Material::decode(seed(path), &[]).pictures[0]);
        assert!(is_near(&pixel, &[218, 56, 51, 255], 2), "{path}: {pixel:?}");
    }
}

#[test]
fn a_tiff_is_turned_upright() {
    // Stored as a row of red and then blue, with orientation 8.
    let picture = &Material::decode(seed("tiff/turned.tif"), &[]).pictures[0];
    assert_eq!((picture.width(), &*picture.to_rgb8()), (1, &[0, 0, 255, 255, 0, 0][..]));
}

#[test]
fn animations_keep_their_frames_and_their_timing() {
    let folder = WorkFolder::new();
    for path in ["png/uneven.png", "webp/uneven.webp"] {
        // Red of 50, 100 and 150, for 0.1, 0.3 and 0.2 seconds.
        folder.put("in", seed(path));
        let film = folder.convert("in out.tesr");
        let reds = Vec::from_iter(film.pictures.iter().map(|picture| first_pixel(picture)[0]));
        assert!(reds.len() == 6 && is_near(&reds, &[50, 100, 100, 100, 150, 150], 1), "{path}: {reds:?}");
        assert_eq!(film.info.rate, Rate::new(10, 1));
        let file = seed(path);
        folder.put("cut", &file[..file.len() - 30]);
        assert!(folder.failure("convert cut out.tesr", 1).contains("cut short"), "{path}");
    }
}

#[test]
fn a_folder_may_mix_its_formats_and_says_what_it_leaves_out() {
    let folder = WorkFolder::new();
    for (name, path) in [
        ("1.png", "png/p3.png"),
        ("2.jpg", "jpeg/p3.jpg"),
        ("3.webp", "webp/p3.webp"),
        ("4.TIF", "tiff/p3.tif"),
    ] {
        folder.put(&format!("shots/{name}"), seed(path));
    }
    folder.put("shots/5.heic", b"\0\0\0\x18ftypheic\0\0\0\0mif1heic");
    assert!(folder.warnings("convert shots out.y4m").contains("such as 5.heic"));
    assert_eq!(folder.info("out.y4m")["frames"], 4);
    assert!(folder.failure("info shots/5.heic", 1).contains("heif-convert"));
}

#[test]
fn formats_without_alpha_show_the_picture_on_black() {
    let folder = WorkFolder::new();
    let veil = Picture::new(16, 16, Pixels::Rgba8([255, 0, 200, 51].repeat(256))).unwrap();
    folder.put("veil.png", Material::new(vec![veil], None, vec![]).encode("png", 3, &[]));
    for output in ["tep", "tev", "jpg", "y4m", "mov", "ipf --set alpha=false", "tap --set alpha=false"] {
        let pixel = first_pixel(&folder.convert(&format!("veil.png out.{output} --quality 5")).pictures[0]);
        assert!(is_near(&pixel, &[51, 0, 40, 255], 20), "{output}: {pixel:?}");
    }
}

#[test]
fn a_cut_jpeg_fails_unless_it_is_salvaged() {
    let folder = WorkFolder::new();
    folder.put("shots/cut.jpg", Material::new(vec![scene(160, 120, 0)], None, vec![]).encode("jpg", 5, &[]));
    folder.cut("shots/cut.jpg");
    for line in ["shots/cut.jpg out.png", "shots/cut.jpg out.tav", "shots out.tav"] {
        assert!(folder.failure(&format!("convert {line}"), 1).contains("cut.jpg: cut short"), "{line}");
    }
    let kept = folder.convert("shots/cut.jpg out.png --salvage");
    assert!(is_near(&first_pixel(&kept.pictures[0]), &first_pixel(&scene(160, 120, 0)), 8));
}

#[test]
fn a_phones_largest_photo_is_within_the_limit() {
    let (width, height) = (16320, 12240);
    assert!(Picture::new(width, height, Pixels::Grey16(vec![0; (width * height) as usize])).is_ok());
    let folder = WorkFolder::new();
    image::GrayImage::from_pixel(8064, 6048, [90].into()).save(folder.path("phone.png")).unwrap();
    let fitted = &folder.convert("phone.png out.png --fit").pictures[0];
    assert_eq!((fitted.width(), fitted.height(), first_pixel(fitted)), (560, 420, [90, 90, 90, 255]));
}

#[test]
fn a_y4m_has_square_pixels_and_no_comb() {
    let folder = WorkFolder::new();
    // The second field is brighter than the first.
    let frame = [&b"FRAME\n"[..], &[[40; 6], [200; 6]].concat().repeat(2)].concat();
    folder.put("in.y4m", [&b"YUV4MPEG2 W6 H4 F25:1 It A4:3 Cmono\n"[..], &frame].concat());
    assert_eq!(*folder.convert("in.y4m out.png").pictures[0].to_rgb8(), [200; 8 * 4 * 3]);
    assert_eq!(first_pixel(&folder.convert("in.y4m out.png --deinterlace none").pictures[0])[0], 40);
}

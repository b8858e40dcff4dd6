use proptest::prelude::*;

use super::*;
use crate::media::support::seeded;

const LAYOUTS: [Layout; 2] = [Layout::Version3, Layout::Clustered];

fn file(bytes: &[u8]) -> Node {
    Node::new(Content::File(bytes.into()), 7)
}

fn sample(layout: Layout) -> Disk {
    let mut disk = Disk::new(layout, "sample", 1 << 20, 7);
    disk.insert("folder", Node::new(Content::Folder, 7)).unwrap();
    disk.insert("folder/long", file(&[b'x'; 9000])).unwrap();
    disk.boot_sector = b"boot()".into();
    disk
}

fn contents(disk: &Disk) -> Vec<(&str, &Content, u64)> {
    disk.visible().map(|(path, node)| (path, &node.content, node.modified)).collect()
}

fn refusal(image: &[u8]) -> String {
    Disk::read(image).err().expect("the image is damaged").to_string()
}

proptest! {
    #![proptest_config(seeded(24))]
    #[test]
    fn trees_survive_both_layouts(files in prop::collection::vec(("[a-zé $!]{1,120}", 0..10_000_usize, any::<bool>()), 0..30)) {
        for layout in LAYOUTS {
            let mut disk = sample(layout);
            for (name, len, nested) in &files {
                let bytes: Vec<_> = (0..*len).map(|index| (index * 31 + len) as u8).collect();
                disk.insert(&format!("{}{name}.x", if *nested { "folder/" } else { "" }), file(&bytes)).unwrap();
            }
            let image = disk.write().unwrap();
            let read = Disk::read(&image).unwrap();
            prop_assert_eq!(contents(&read), contents(&disk));
            prop_assert_eq!((read.label(), &read.boot_sector[..]), ("sample".into(), &b"boot()"[..]));
            prop_assert!(read.write().unwrap() == image);
        }
    }
}

#[test]
fn long_names_and_unlisted_entries_are_kept() {
    for layout in LAYOUTS {
        let mut disk = sample(layout);
        disk.insert(&"n".repeat(250), file(b"named")).unwrap();
        disk.nodes.insert(format!("{UNLISTED}9{UNLISTED}secret"), file(b"kept"));
        let read = Disk::read(&disk.write().unwrap()).unwrap();
        assert_eq!(contents(&read), contents(&disk));
        assert!(
            read.nodes
                .iter()
                .any(|(path, node)| split(path).1 == "secret" && node.content == file(b"kept").content)
        );
    }
}

#[test]
fn links_are_followed_but_not_for_ever() {
    let mut disk = Disk::read(&sample(Layout::Version3).write().unwrap()).unwrap();
    disk.insert("link", Node::new(Content::Link(disk.nodes["folder"].id.unwrap()), 0)).unwrap();
    disk.insert("loop", Node { id: Some(99), ..Node::new(Content::Link(99), 0) }).unwrap();
    let disk = Disk::read(&disk.write().unwrap()).unwrap();
    assert_eq!([disk.resolve("link/long"), disk.resolve("loop")], [Some("folder/long".into()), None]);
}

#[test]
fn a_full_disk_says_so() {
    let mut disk = sample(Layout::Clustered);
    disk.insert("big", file(&vec![0; 1 << 20])).unwrap();
    assert!(disk.write().unwrap_err().to_string().contains("do not fit"));
}

#[test]
fn damaged_chains_are_refused() {
    let image = sample(Layout::Clustered).write().unwrap();
    let last = image.len() - CLUSTER_BYTES;
    let with = |offset: usize, bytes: &[u8]| {
        let mut image = image.clone();
        image[offset..][..bytes.len()].copy_from_slice(bytes);
        refusal(&image)
    };
    assert!(with(last + 5, &[0, 0, 6]).contains("cycle"));
    assert!(with(last + 5, &[0, 9, 0]).contains("past the end"));
    assert!(with(last + 8, &[0x20, 0]).contains("more bytes"));
    assert!(with(64, &[0xFF; 4]).contains("past the end"));
    // The root's second entry becomes the root itself.
    assert!(with(4 * CLUSTER_BYTES + 13, &[0, 0, 4]).contains("cycle"));
}

#[test]
fn damaged_entries_are_refused() {
    let image = sample(Layout::Version3).write().unwrap();
    assert!(refusal(&image[..image.len() - 1]).contains("past the end"));
    let find = |text: &[u8]| image.windows(text.len()).position(|window| window == text).unwrap();
    let mut flipped = image.clone();
    let mut renamed = image.clone();
    flipped[find(b"xxxx")..][..4].fill(0);
    renamed[find(b"long")..][..4].copy_from_slice(b"../a");
    assert!(refusal(&flipped).contains("checksum"));
    assert!(refusal(&renamed).contains("\"../a\""));
}

proptest! {
    #![proptest_config(seeded(24))]
    #[test]
    fn an_editor_knows_the_size_of_its_image(edits in prop::collection::vec((0..5_usize, "(folder/|a/)?[ab]|!BOOTSEC|n{230}", 0..5000_usize), 0..40)) {
        for layout in LAYOUTS {
            let mut editor = edit::Editor::new(sample(layout));
            for (action, path, len) in &edits {
                let bytes = vec![1; if *action < 2 { *len } else { 0 }];
                let action = [Action::Replace, Action::Append, Action::MakeFolder, Action::Remove, Action::Touch][*action];
                _ = editor.apply(Edit { action, path, bytes: &bytes, time: 9 }, || Ok(()));
                prop_assert_eq!(editor.image_bytes(), editor.disk().write().unwrap().len() as u64);
            }
        }
    }
}

/// Lays out the files as a kill at each moment would leave them.
#[test]
fn a_journal_is_applied_once_and_only_to_its_own_image() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("d.tevd");
    let journal_path = journal::path_for(&path);
    let old = sample(Layout::Clustered).write().unwrap();
    let appended = |image: &[u8], journal: &[u8]| {
        std::fs::write(&path, image).and_then(|()| std::fs::write(&journal_path, journal)).unwrap();
        drop(OpenImage::for_writing(&path).unwrap());
        assert!(!journal_path.exists());
        Disk::open(&path).unwrap().used_bytes() - 9000
    };
    std::fs::write(&path, &old).unwrap();
    let mut journal = journal::Journal::create(&path, &journal::fingerprint(&old)).unwrap();
    for bytes in [&b"a"[..], b"bc"] {
        journal.add(Edit { action: Action::Append, path: "log", bytes, time: 9 }).unwrap();
    }
    let edits = std::fs::read(&journal_path).unwrap();
    let new = Disk::open(&path).unwrap().write().unwrap();
    journal.mark_saved(&journal::fingerprint(&new)).unwrap();
    drop(journal);
    let saved = std::fs::read(&journal_path).unwrap();

    assert_eq!(appended(&old, &edits[..edits.len() - 1]), 1);
    assert_eq!([appended(&old, &edits), appended(&old, &saved), appended(&new, &saved)], [3; 3]);
    assert_eq!(folder.path().read_dir().unwrap().count(), 1);
    assert_eq!(appended(&sample(Layout::Version3).write().unwrap(), &edits), 0);
    assert_eq!(std::fs::read(folder.path().join("d.tevd.unsaved-1")).unwrap(), edits);
}

/// A search of the disk for each step of each link would not end.
#[test]
fn a_disk_full_of_links_is_listed() {
    const LINKS: u32 = 30_000;
    let mut disk = Disk::new(Layout::Version3, "links", 1 << 24, 7);
    for id in 2..2 + LINKS {
        disk.insert(&id.to_string(), Node { id: Some(id), ..Node::new(Content::Link(id), 0) }).unwrap();
    }
    let disk = Disk::read(&disk.write().unwrap()).unwrap();
    let circular = |(_, listed): &(&str, Listed)| matches!(listed, Listed::Link { target: None });
    assert_eq!(disk.listing().into_iter().filter(circular).count(), LINKS as usize);
}

#[test]
fn a_link_does_not_lead_to_a_new_file_of_its_targets_name() {
    let mut disk = Disk::read(&sample(Layout::Version3).write().unwrap()).unwrap();
    disk.insert("link", Node::new(Content::Link(disk.nodes["folder/long"].id.unwrap()), 0)).unwrap();
    let mut disk = Disk::read(&disk.write().unwrap()).unwrap();
    assert_eq!(disk.resolve("link").as_deref(), Some("folder/long"));
    disk.insert("folder/long", file(b"another")).unwrap();
    assert_eq!(disk.resolve("link"), None);
}

#[test]
fn an_extracted_file_does_not_overwrite_another_of_the_disk() {
    let mut disk = sample(Layout::Version3);
    disk.insert(BOOT_SECTOR, file(b"a namesake")).unwrap();
    disk.insert("A", file(b"upper")).unwrap();
    disk.insert("a", file(b"lower")).unwrap();
    let folder = tempfile::tempdir().unwrap();
    for overwrite in [false, true] {
        disk.extract(folder.path(), overwrite).unwrap();
        let read = |name: &str| std::fs::read_to_string(folder.path().join(name)).unwrap();
        assert_eq!([read(BOOT_SECTOR), read("A")], ["boot()", "upper"]);
    }
}

//! Files that ffmpeg writes and reads.

/// Beside the vectors, since they need ffmpeg too.
mod vectors {
    use std::fs;

    use tsvm::formats::{Picture, Rate};

    use crate::media::fidelity::snr;
    use crate::media::folder::WorkFolder;
    use crate::media::material::{Material, worst_psnr};

    /// Frame `n` of 25 a second has a luma of `16 + n`.
    const COUNTER: &str = "-f lavfi -i color=s=32x32:r=25:d=6,geq=16+N:128:128";

    fn number_of(picture: &Picture) -> usize {
        (f32::from(picture.to_rgb8()[1]) * 219.0 / 255.0).round() as usize
    }

    fn middle(picture: &Picture) -> [u8; 4] {
        picture.to_rgba8().as_chunks().0[((picture.height() + 1) * picture.width() / 2) as usize]
    }

    /// Sound that is silent until `time`.
    fn beep(time: f64, length: f64) -> String {
        format!("-f lavfi -i aevalsrc=0.5*sin(6283*t)*gte(t\\,{time}):s=48000:d={length}")
    }

    fn onset(film: &Material) -> f64 {
        film.sound.iter().position(|sample| sample[0].unsigned_abs() > 4000).unwrap() as f64 / 32000.0
    }

    #[test]
    #[ignore = "needs ffmpeg"]
    fn ffmpeg_reads_what_we_write_and_we_read_what_it_writes() {
        let folder = WorkFolder::new();
        let pictures = folder.convert("film.tev a.y4m").pictures;
        let sound = folder.convert("film.tev a.mp2").sound;
        folder.ffmpeg("-i a.y4m -i a.mp2 -c:v ffv1 -c:a flac -ar 44100 b.mkv -map 1 -c:a adpcm_ms c.wav");
        let back = Material::read(folder.path("b.mkv"));
        assert!(worst_psnr(&back.pictures, &pictures) > 44.0);
        assert!(snr(&back.sound, &sound) > 35.0);
        assert!(snr(&Material::read(folder.path("c.wav")).sound, &sound) > 30.0);
    }

    #[test]
    #[ignore = "needs ffmpeg"]
    fn every_table_of_mp2_decodes_as_ffmpeg_has_it() {
        let folder = WorkFolder::new();
        let noise = "-f lavfi -i aevalsrc=random(0)/4-0.1|sin(9000*t)/4:d=0.2";
        let kinds = [
            (32000, 1, 384),
            (32000, 2, 32),
            (32000, 2, 128),
            (44100, 2, 80),
            (48000, 1, 256),
            (22050, 2, 48),
        ];
        for (rate, channels, kilobits) in kinds {
            folder.ffmpeg(&format!("{noise} -ar {rate} -ac {channels} -b:a {kilobits}k in.mp2"));
            folder.ffmpeg("-f mp3 -c:a mp2float -i in.mp2 right.wav");
            let [got, right] = ["in.mp2", "right.wav"].map(|name| Material::read(folder.path(name)).sound);
            let snr = snr(&got, &right);
            assert!(snr > 60.0, "{rate} Hz, {channels} channels, {kilobits} kbit/s: {snr} dB");
        }
    }

    #[test]
    #[ignore = "needs ffmpeg"]
    fn a_broadcasts_tracks_stay_in_step_whichever_starts_first() {
        let folder = WorkFolder::new();
        for (name, pictures_start, sound_start) in
            [("a.ts", 0.0, 0.5), ("b.ts", 0.6, 0.0), ("c.mpg", 0.0, 0.5)]
        {
            let sound = beep(pictures_start + 1.0 - sound_start, 2.0);
            folder.ffmpeg(&format!("{COUNTER} -t 2 -q:v 1 -c:v mpeg2video v.mkv"));
            folder.ffmpeg(&format!("{sound} -c:a mp2 a.mka"));
            folder.ffmpeg(&format!(
                "-itsoffset {pictures_start} -i v.mkv -itsoffset {sound_start} -i a.mka -c copy {name}"
            ));
            let pictures = folder.convert(&format!("{name} out.y4m")).pictures;
            let shown = pictures.iter().position(|picture| number_of(picture) >= 25).unwrap() as f64 / 25.0;
            let heard = onset(&folder.convert(&format!("{name} out.wav")));
            assert!((heard - shown).abs() < 0.06, "{name}: the picture at {shown}, and its sound at {heard}");
        }
    }

    #[test]
    #[ignore = "needs ffmpeg"]
    fn a_seek_finds_the_picture_and_the_sound_of_that_time() {
        let folder = WorkFolder::new();
        for name in ["in.ts", "in.mp4", "in.mkv"] {
            folder.ffmpeg(&format!(
                "{COUNTER} {} -c:v libx264 -qp 1 -g 60 -sc_threshold 0 -c:a aac {name}",
                beep(4.5, 6.0)
            ));
            let first = number_of(&folder.convert(&format!("{name} out.png --from 4.03")).pictures[0]);
            let heard = onset(&folder.convert(&format!("{name} out.tav --from 4.03")));
            assert!(
                first.abs_diff(100) <= 1 && (heard - 0.47).abs() < 0.03,
                "{name}: frame {first}, sound at {heard}"
            );
        }
    }

    #[test]
    #[ignore = "needs ffmpeg"]
    fn uneven_pictures_all_survive_at_the_rate_of_their_motion() {
        let folder = WorkFolder::new();
        // Still for two seconds after the first picture.
        let uneven =
            "-frames:v 26 -vf geq=16+8*N:128:128,setpts=(N+49*gte(N\\,1))/25/TB -fps_mode vfr -qp 1 -bf 0";
        folder.ffmpeg(&format!("{COUNTER} {uneven} in.mp4"));
        folder.ffmpeg("-i in.mp4 -c copy in.mkv");
        folder.ffmpeg("-i in.mp4 -fps_mode vfr -enc_time_base 1:1000 -c:v libvpx -crf 4 -live 1 in.webm");
        for name in ["in.mp4", "in.mkv", "in.webm"] {
            let film = folder.convert(&format!("{name} out.y4m"));
            let numbers = Vec::from_iter(film.pictures.iter().map(|picture| (number_of(picture) + 4) / 8));
            assert_eq!(numbers, [vec![0; 50], Vec::from_iter(1..26)].concat(), "{name}");
            assert_eq!(film.info.rate, Rate::new(25, 1), "{name}");
            assert_eq!(
                number_of(&folder.convert(&format!("{name} out.png --from 1.5")).pictures[0]),
                0,
                "{name}"
            );
        }
    }

    #[test]
    #[ignore = "needs ffmpeg"]
    fn a_change_of_channel_layout_adds_no_silence() {
        let folder = WorkFolder::new();
        let [stereo, surround] =
            [2, 6].map(|channels| folder.ffmpeg(&format!("{} -ac {channels} -f ac3 -", beep(0.0, 1.024))));
        folder.put("in.ac3", [stereo, surround].concat());
        let sound = folder.convert("in.ac3 out.wav").sound;
        let quiet = sound
            .chunks(320)
            .filter(|block| block.iter().all(|sample| sample[0].unsigned_abs() < 300))
            .count();
        assert!(
            sound.len().abs_diff(65536) < 1500 && quiet < 5,
            "{} samples, {quiet} quiet blocks",
            sound.len()
        );
    }

    #[test]
    #[ignore = "needs ffmpeg"]
    fn tracks_are_the_marked_ones_unless_others_are_chosen() {
        let folder = WorkFolder::new();
        folder.put("en.srt", "1\n00:00:00,200 --> 00:00:01,800\n<i>Good</i> day\n");
        folder.put("de.srt", "1\n00:00:00,200 --> 00:00:00,800\nGuten Tag\n");
        folder
            .put("chapters.txt", ";FFMETADATA1\n[CHAPTER]\nTIMEBASE=1/10\nSTART=12\nEND=20\ntitle=Finale\n");
        folder.ffmpeg(&format!(
            "{COUNTER} {} {} -i en.srt -i de.srt -i chapters.txt -map 0 -map 1 -map 2 -map 3 -map 4 -map_chapters 5 -t 2 \
             -metadata:s:a:0 language=eng -metadata:s:a:1 language=ger -metadata:s:s:0 language=eng \
             -disposition:a:0 0 -disposition:a:1 default -disposition:s:0 0 -disposition:s:1 default -c:a flac -c:s srt in.mkv",
            beep(0.25, 2.0),
            beep(0.75, 2.0)
        ));
        assert_eq!(folder.info("in.mkv")["details"]["sound track 2"], "ger, flac, mono, default");
        for (choice, time) in [("", 0.75), (" --sound-track 1", 0.25), (" --sound-track de", 0.75)] {
            assert!(
                (onset(&folder.convert(&format!("in.mkv out.wav{choice}"))) - time).abs() < 0.01,
                "{choice}"
            );
        }
        let chapter = &folder.convert("in.mkv out.tav").info.chapters[0];
        assert_eq!((&*chapter.name, chapter.time), ("Finale", Some(1.2)));
        assert_eq!(folder.subtitles("out.tav"), "1\n00:00:00,200 --> 00:00:00,800\nGuten Tag\n\n");
        let english = folder.subtitles("in.mkv --subtitle-track en --from 1");
        assert_eq!(english, "1\n00:00:00,000 --> 00:00:00,800\n<i>Good</i> day\n\n");
        assert!(folder.failure("convert in.mkv out.wav --sound-track fr", 1).contains("the file has 1 (eng"));
    }

    #[test]
    #[ignore = "needs ffmpeg"]
    fn colours_are_read_as_players_read_them() {
        let folder = WorkFolder::new();
        let flat = |size: &str, [y, cb, cr]: [u32; 3], options: &str| {
            folder.ffmpeg(&format!("-f lavfi -i color=s={size}:d=0.04,format=yuv420p,geq={y}:{cb}:{cr} -c:v ffv1 {options} in.mkv"));
            middle(&folder.convert("in.mkv out.png").pictures[0])
        };
        // (40, 180, 60) in BT.709, and then in BT.601.
        for (size, codes) in [("1280x16", [138, 90, 71]), ("720x16", [124, 96, 75])] {
            assert!(matches!(flat(size, codes, ""), [36..=44, 176..=184, 56..=64, 255]), "{size}");
        }
        for (options, right) in
            [("", [40, 180, 60]), ("-vf setparams=range=pc:colorspace=smpte170m", [58, 192, 71])]
        {
            flat("1280x16", [138, 90, 71], options);
            let fitted = middle(&folder.convert("in.mkv out.png --fit").pictures[0]);
            assert!(
                fitted.iter().zip(right).all(|(got, right)| got.abs_diff(right) <= 2),
                "{options}: {fitted:?}"
            );
        }
        // Paper white, which is 58% of PQ's range and 75% of HLG's.
        for (curve, luma) in [("smpte2084", 143), ("arib-std-b67", 180)] {
            let white = flat(
                "16x16",
                [luma, 128, 128],
                &format!("-vf setparams=color_trc={curve}:color_primaries=bt2020"),
            );
            assert!(white[..3].iter().all(|level| (225..=235).contains(level)), "{curve}: {white:?}");
        }
        for coding in ["qtrle in.mov", "libvpx-vp9 -pix_fmt yuva420p in.webm"] {
            folder.ffmpeg(&format!("-f lavfi -i color=red@0.5:s=16x16:d=0.08,format=rgba -c:v {coding}"));
            let name = coding.rsplit(' ').next().unwrap();
            assert!(
                matches!(
                    middle(&folder.convert(&format!("{name} out.png")).pictures[0]),
                    [245..=255, _, _, 120..=135]
                ),
                "{name}"
            );
        }
    }

    #[test]
    #[ignore = "needs ffmpeg"]
    fn interlaced_video_obeys_the_option() {
        let folder = WorkFolder::new();
        let fields = "color=s=32x32:r=50:d=0.2,geq=16+20*N:128:128,tinterlace=interleave_top,setfield=tff";
        folder.ffmpeg(&format!("-f lavfi -i {fields} -flags +ilme+ildct -q:v 1 -c:v mpeg2video in.mpg"));
        let comb = |filter: &str| {
            let film = folder.convert(&format!("in.mpg out.y4m --deinterlace {filter}"));
            let rgb = film.pictures[2].to_rgb8();
            rgb[16 * 32 * 3].abs_diff(rgb[17 * 32 * 3])
        };
        assert!(comb("adaptive") < 6 && comb("none") > 18);
    }

    #[test]
    #[ignore = "needs ffmpeg"]
    fn a_cut_download_fails_unless_it_is_salvaged() {
        let folder = WorkFolder::new();
        let film = "-f lavfi -i testsrc2=s=64x48:d=4 -f lavfi -i anoisesrc=d=4 -pix_fmt yuv420p";
        for (name, output) in
            [("a.mp4", "tav"), ("a.mkv", "tav"), ("a.avi", "tav"), ("a.flac", "wav"), ("a.mp3", "wav")]
        {
            folder.ffmpeg(&format!("{film} -movflags +faststart {name}"));
            assert_eq!(folder.warnings(&format!("convert {name} out.{output}")), "");
            folder.cut(name);
            let message = folder.failure(&format!("convert {name} out.{output}"), 1);
            assert!(message.contains(&format!("{name}: ")) && message.contains("cut short"), "{message}");
            let kept = folder.convert(&format!("{name} out.{output} --salvage")).info.duration.unwrap();
            assert!((1.0..2.6).contains(&kept), "{name}: {kept} s");
        }
    }

    #[test]
    #[ignore = "needs ffmpeg"]
    fn a_misleading_name_does_not_keep_a_file_from_ffmpeg() {
        let folder = WorkFolder::new();
        for (container, name) in
            [("vob", "MOV001.MOD"), ("mp3", "voice.wav"), ("mp3", "voice.mp2"), ("adts", "voice.tga")]
        {
            folder.ffmpeg(&format!("{} -f {container} {name}", beep(0.0, 1.0)));
            assert!(folder.convert(&format!("{name} out.wav")).sound.len().abs_diff(32000) < 2000, "{name}");
        }
        folder.ffmpeg("-f lavfi -i color=s=8x6 -frames:v 1 a.ppm");
        fs::rename(folder.path("a.ppm"), folder.path("50%d.ppm")).unwrap();
        assert_eq!(folder.convert("50%d.ppm out.png").info.width, 8);
    }
}

#!/usr/bin/env python3
"""Print the tables of decoding and converting speeds, each beside its ffmpeg yardstick, all measured in this run.

usage: speed.py TSVM VECTORS [RUNS]     (needs ffmpeg; TSVM is a release build)

Each figure is the best of RUNS (7), taken by turns so that a busy host slows both sides alike.
"""
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import NamedTuple

FRAMES = 300
FFMPEG = ["ffmpeg", "-v", "error", "-nostdin"]
TEST_FILM = ["-f", "lavfi", "-i", "testsrc2=s=560x448:r=30", "-t", "10"]
HD_FILM = ["-f", "lavfi", "-i", "testsrc2=s=1920x1080:r=30", "-f", "lavfi", "-i", "sine=r=48000", "-t", "10"]
H264 = ["-c:v", "libx264", "-preset", "veryfast"]


class Row(NamedTuple):
    film: str
    yardstick: str
    encode: list[str]
    decode: list[str]


ROWS = [
    Row("tav/movie_560x448.tav", "Snow", ["-c:v", "snow", "-pix_fmt", "yuv444p", "-q:v", "4"], []),
    Row("tev/v2_prog_560x448_10s.mv2", "MJPEG to rgb24", ["-c:v", "mjpeg", "-q:v", "5"], ["-pix_fmt", "rgb24"]),
]


class Cost(NamedTuple):
    cpu: float
    wall: float
    megabytes: float


def run(command: list[str]) -> Cost:
    start = time.perf_counter()
    child = subprocess.Popen(command, stdout=subprocess.DEVNULL)
    _, status, usage = os.wait4(child.pid, 0)
    if status != 0:
        sys.exit(f"{' '.join(command)} failed")
    resident_bytes = usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024)
    return Cost(usage.ru_utime + usage.ru_stime, time.perf_counter() - start, resident_bytes / 1e6)


def best(runs: int, *commands: list[str]) -> list[Cost]:
    rounds = [[run(command) for command in commands] for _ in range(runs)]
    return [Cost(*map(min, zip(*costs))) for costs in zip(*rounds)]


def print_fitting(tsvm: str, scratch: str, runs: int) -> None:
    """The CPU time includes that of the ffmpeg which `tsvm` starts."""
    film = str(Path(scratch, "hd.mp4"))
    run([*FFMPEG, *HD_FILM, *H264, "-ac", "2", film])
    yardstick = [*FFMPEG, "-y", "-i", film, "-vf", "scale=560:-2", *H264, str(Path(scratch, "small.mp4"))]
    formats = ["tav", "tev"]
    conversions = [[tsvm, "convert", film, str(Path(scratch, f"small.{name}")), "--fit"] for name in formats]
    theirs, *ours = best(runs, yardstick, *conversions)
    print("\n| 1080p H.264, fitted to | CPU time | Yardstick | Ratio |")
    print("|---|---|---|---|")
    for name, cost in zip(formats, ours):
        print(f"| {name.upper()} | {cost.cpu:.2f} s | {theirs.cpu:.2f} s | {cost.cpu / theirs.cpu:.2f} |")


def main() -> None:
    if len(sys.argv) not in (3, 4):
        sys.exit(__doc__)
    tsvm, vectors, runs = sys.argv[1], Path(sys.argv[2]), int(sys.argv[3]) if sys.argv[3:] else 7

    def convert(film: Path, threads: int) -> list[str]:
        return [tsvm, "convert", str(film), "null", "--threads", str(threads)]

    with tempfile.TemporaryDirectory() as scratch:
        print("| File | CPU time | Frames/s | Yardstick | Ratio | Peak memory |")
        print("|---|---|---|---|---|---|")
        for row in ROWS:
            film = str(Path(scratch, "yardstick.avi"))
            run([*FFMPEG, "-y", *TEST_FILM, *row.encode, film])
            one_thread = ["-threads", "1", "-filter_threads", "1"]
            yardstick = [*FFMPEG, *one_thread, "-i", film, *row.decode, "-f", "null", "-"]
            ours, theirs = best(runs, convert(vectors / row.film, 1), yardstick)
            print(
                f"| `{row.film}` | {ours.cpu:.3f} s | {FRAMES / ours.cpu:.0f} | {row.yardstick}: {theirs.cpu:.3f} s "
                f"| {ours.cpu / theirs.cpu:.2f} | {ours.megabytes:.0f} MB |"
            )
        short, long = vectors / ROWS[0].film, Path(scratch, "long.tav")
        with long.open("wb") as joined:
            for _ in range(10):
                joined.write(short.read_bytes())
        one, two, ten_times = best(runs, convert(short, 1), convert(short, 2), convert(long, 2))
        print(f"\nTAV on two threads: {two.wall:.3f} s against {one.wall:.3f} s, {one.wall / two.wall:.2f}x as fast.")
        print(f"Its peak memory: {two.megabytes:.0f} MB, and {ten_times.megabytes:.0f} MB for ten copies joined.")
        print_fitting(tsvm, scratch, runs)


if __name__ == "__main__":
    main()

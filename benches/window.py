#!/usr/bin/env python3
"""Print what an idle window costs under software rendering, and the gaps in its sound on a busy host.

usage: window.py TSVM [SECONDS]     (needs Linux, Xvfb, xdotool, PulseAudio and its ALSA plugin)

TSVM is a release build. The display and the sound server are this script's own. The sound, SECONDS (60) of it, is a
steady tone that plays into a null sink while two other processes spin.
"""
import array
import contextlib
import os
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from pathlib import Path

TOOLS = ["Xvfb", "xdotool", "pulseaudio", "parec"]
SCREENS = ["1366x768", "1920x1080"]
SETTLING_SECONDS = 3
IDLE_SECONDS = 10
RATE = 48000
# The beeper, with a divider of 128: a square wave of 437 Hz.
TONE = "sys.poke(-95, 4); sys.peek(-94); for (;;) sys.sleep(1000);"
# A stretch this long holds two of the tone's cycles, so it is a gap unless it swings both ways by this much.
STRETCH = RATE // 200
LEAST_SWING = 4000

Environment = dict[str, str]


@contextlib.contextmanager
def running(command: list[str], environment: Environment, **options: int) -> Iterator[subprocess.Popen]:
    with subprocess.Popen(command, env=environment, stderr=subprocess.DEVNULL, **options) as process:
        try:
            yield process
        finally:
            process.terminate()


def wait_for(what: str, attempt: Callable[[], object]) -> None:
    for _ in range(300):
        if attempt():
            return
        time.sleep(0.1)
    sys.exit(f"gave up waiting for {what}")


@contextlib.contextmanager
def desktop(screen: str) -> Iterator[Environment]:
    """A home, a display and a sound server that nothing else uses."""
    with tempfile.TemporaryDirectory() as home:
        environment = {"PATH": os.environ["PATH"], "HOME": home, "XDG_RUNTIME_DIR": home}
        environment["PULSE_SERVER"] = f"unix:{home}/sound"
        environment["DBUS_SESSION_BUS_ADDRESS"] = f"unix:path={home}/no-bus"
        environment["LIBGL_ALWAYS_SOFTWARE"] = "1"
        Path(home, ".asoundrc").write_text("pcm.!default { type pulse }\n")
        sound_server = ["pulseaudio", "-n", "--exit-idle-time=-1", "-L", f"module-null-sink rate={RATE} norewinds=1"]
        sound_server += ["-L", f"module-native-protocol-unix socket={home}/sound"]
        x_server = ["Xvfb", "-displayfd", "1", "-noreset", "-nolisten", "tcp", "-screen", "0", f"{screen}x24"]
        with running(x_server, environment, stdout=subprocess.PIPE) as display, running(sound_server, environment):
            environment["DISPLAY"] = f":{int(display.stdout.readline())}"
            wait_for("the sound server", Path(home, "sound").exists)
            yield environment


def xdotool(environment: Environment, *arguments: str) -> str:
    return subprocess.run(["xdotool", *arguments], env=environment, capture_output=True, text=True).stdout.strip()


def find_window(environment: Environment) -> str:
    search = ["search", "--onlyvisible", "--class", "tsvm"]
    wait_for("the window", lambda: xdotool(environment, *search))
    return xdotool(environment, *search)


def cpu_seconds(process: subprocess.Popen) -> float:
    user, system = Path(f"/proc/{process.pid}/stat").read_text().rpartition(")")[2].split()[11:13]
    return (int(user) + int(system)) / os.sysconf("SC_CLK_TCK")


def idle_shares(tsvm: str, screen: str) -> list[float]:
    """Of one core, at the shell's prompt in a window of its first size: focused, and not."""
    with desktop(screen) as environment, running([tsvm], environment) as emulator:
        shares = []
        for focused in [find_window(environment), xdotool(environment, "search", "--maxdepth", "0", "--name", "")]:
            xdotool(environment, "mousemove", "9999", "9999", "windowfocus", focused)
            time.sleep(SETTLING_SECONDS)
            before = cpu_seconds(emulator)
            time.sleep(IDLE_SECONDS)
            shares.append((cpu_seconds(emulator) - before) / IDLE_SECONDS)
        return shares


def record_tone(tsvm: str, seconds: int) -> array.array:
    with desktop(SCREENS[0]) as environment, contextlib.ExitStack() as processes:
        program = Path(environment["HOME"], "tone.js")
        program.write_text(TONE)
        processes.enter_context(running([tsvm, str(program)], environment))
        find_window(environment)
        for _ in range(2):
            processes.enter_context(running(["sh", "-c", "while :; do :; done"], environment))
        time.sleep(SETTLING_SECONDS)
        record = ["parec", "-d", "null.monitor", "--format=s16ne", "--channels=1", f"--rate={RATE}", "--latency-msec=500"]
        recorder = processes.enter_context(running(record, environment, stdout=subprocess.PIPE))
        sound = array.array("h", recorder.stdout.read(2 * RATE * seconds))
    if len(sound) < RATE * seconds:
        sys.exit("the recording ended early")
    return sound


def gaps_in(sound: array.array) -> tuple[int, float]:
    """How many, and their seconds in all."""
    stretches = (sound[start : start + STRETCH] for start in range(0, len(sound), STRETCH))
    is_gap = [min(max(stretch), -min(stretch)) < LEAST_SWING for stretch in stretches]
    count = sum(now and not before for before, now in zip([False, *is_gap], is_gap))
    return count, sum(is_gap) * STRETCH / RATE


def main() -> None:
    if len(sys.argv) not in (2, 3):
        sys.exit(__doc__)
    if missing := [tool for tool in TOOLS if not shutil.which(tool)]:
        print(f"Skipping the window's benchmark: it needs {', '.join(missing)}.", file=sys.stderr)
        return
    tsvm = os.path.abspath(sys.argv[1])
    seconds = int(sys.argv[2]) if len(sys.argv) == 3 else 60
    print("| Screen | Idle, focused | Idle, not focused |\n|---|--:|--:|")
    for screen in SCREENS:
        focused, unfocused = idle_shares(tsvm, screen)
        print(f"| {screen} | {focused:.1%} | {unfocused:.1%} |", flush=True)
    count, silence = gaps_in(record_tone(tsvm, seconds))
    print(f"\n{seconds} s of sound beside two spinning processes: {count} gaps, {silence * 1000:.0f} ms in all")


if __name__ == "__main__":
    main()

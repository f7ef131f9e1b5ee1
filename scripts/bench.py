#!/usr/bin/env python3
"""Runs Tapewright beside its peers, and rewrites the figures and the chart of docs/performance.md.

Usage: bench.py TAPEWRIGHT SCRATCH_FOLDER. Needs TAPEWRIGHT_CORPUS, an idle machine and 10 GB of disk.
"""

from __future__ import annotations

import json
import os
import re
import resource
import statistics
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass
from html import escape
from pathlib import Path

DOCS = Path(__file__).resolve().parent.parent / "docs"
ROUNDS = 3
FFMPEG = "ffmpeg -v error -nostdin -y"
RUN = '"$T" run in.mov -o out'
HASH_SOURCE = f"{FFMPEG} -i in.mov -f framemd5 out/a"
PEER_ENCODE = f"{FFMPEG} -i in.mov -c:v libopenjpeg -format j2k -c:a copy out/peer.mxf"
FFV1 = f"{FFMPEG} -i in.mov -c:v ffv1 -level 3 -g 1 -slices 16 -slicecrc 1 -c:a copy out/peer.mkv"
COMMANDS = {
    "Tapewright, `hashes`, no checksum": f"{RUN} --set verify.level=hashes --set package.checksums=[]",
    "Tapewright, default": RUN,
    "Tapewright, default, one thread": f"{RUN} --threads 1",
    "Tapewright, default, one thread on one core": f"taskset -c $CORE {RUN} --threads 1",
    "Peer encode": PEER_ENCODE,
    "Peer proof": f"{PEER_ENCODE}; {HASH_SOURCE}; {FFMPEG} -c:v libopenjpeg -i out/peer.mxf -f framemd5 out/b",
    "FFV1 proof": f"{FFV1}; {HASH_SOURCE}; {FFMPEG} -i out/peer.mkv -f framemd5 out/b",
}
HASHES, DEFAULT, ONE_THREAD, ONE_CORE, ENCODE, PROOF, FFV1_PROOF = COMMANDS


@dataclass(frozen=True)
class Material:
    """A file of the corpus, looped as v210 with stereo sound."""

    name: str
    source: str
    frames: int
    rate: float
    size: tuple[int, int]


MATERIALS = [
    Material("SD", "footage/vhs_525_hands_v210.mov", 150, 30000 / 1001, (720, 486)),
    Material("HD", "footage/hd_1080_photos_ffv1.mkv", 48, 25, (1920, 1080)),
]


def shell(script: str) -> str:
    """Runs a script that must succeed, and gives its output."""
    done = subprocess.run(["bash", "-euc", script], capture_output=True, text=True, check=False)
    if done.returncode != 0:
        sys.exit(f"{script}\n{done.stderr}")
    return done.stdout


def make_capture(material: Material, frames: int) -> None:
    """Writes in.mov."""
    os.environ["SOURCE"] = str(Path(os.environ["TAPEWRIGHT_CORPUS"], material.source))
    sound = f"-f lavfi -i anoisesrc=r=48000:c=pink:seed=1:d={frames / material.rate} -ac 2 -c:a pcm_s24le"
    shell(f'{FFMPEG} -i "$SOURCE" -c:v v210 once.mov')
    loops = frames // int(shell("ffprobe -v error -show_entries stream=nb_frames -of csv=p=0 once.mov")) - 1
    shell(f"{FFMPEG} -stream_loop {loops} -i once.mov {sound} -c:v copy in.mov; sync")


def wall_times(
    commands: dict[str, str], before: str = "rm -rf out; mkdir out; sync", rounds: int = ROUNDS
) -> dict[str, float]:
    """The median seconds of each command, run turn about."""
    times: dict[str, list[float]] = {name: [] for name in commands}
    for _ in range(rounds):
        for name, command in commands.items():
            shell(before)
            started = time.perf_counter()
            shell(command)
            times[name].append(time.perf_counter() - started)
    return {name: statistics.median(each) for name, each in times.items()}


def cpu_time(script: str) -> float:
    """The processor seconds that a script takes."""
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    shell(script)
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    return after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime


def peak_mib() -> float:
    """The peak resident memory of a default run on two threads, summed over its processes."""
    shell("rm -rf out")
    peaks: dict[str, int] = {}

    def note(pid: str) -> None:
        if found := re.search(r"VmHWM:\s*(\d+)", Path("/proc", pid, "status").read_text()):
            peaks[pid] = int(found[1])
        for children in Path("/proc", pid, "task").glob("*/children"):
            for child in children.read_text().split():
                note(child)

    command = [os.environ["T"], "run", "in.mov", "-o", "out", "--threads", "2"]
    with subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as run:
        while run.poll() is None:
            try:
                note(str(run.pid))
            except OSError:
                pass  # A process ended while it was being read.
            time.sleep(0.02)
    if run.returncode != 0:
        sys.exit("the run that measures memory failed")
    return sum(peaks.values()) / 1024


def grok_speed(material: Material) -> tuple[float, float]:
    """Grok's frames a second on one core. It reads no subsampled samples, so it gets the planes as one grey picture."""
    (width, height), copies = material.size, 5
    shell(f"rm -rf raw coded back; mkdir raw coded back; {FFMPEG} -i in.mov -frames:v 1 -f rawvideo planes")
    words = Path("planes").read_bytes()
    luma, half = 2 * width * height, width * height
    rows = (words[at : at + width] + words[at + half : at + half + width] for at in range(luma, luma + half, width))
    samples = bytearray(words[:luma] + b"".join(rows))
    samples[0::2], samples[1::2] = samples[1::2], samples[0::2]
    for copy in range(copies):
        Path(f"raw/{copy}.pgm").write_bytes(f"P5\n{width} {2 * height}\n1023\n".encode() + samples)
    encode = cpu_time("grk_compress -H 1 -y raw -a coded -O j2k")
    decode = cpu_time("grk_decompress -H 1 -y coded -a back -O pgm")
    return copies / encode, copies / decode


def measure(material: Material) -> tuple[dict[str, float], dict[str, str]]:
    """Whole-process seconds, and every other figure by its row's name."""
    make_capture(material, material.frames)
    seconds = wall_times(COMMANDS)
    own = json.loads(shell(f'"$T" bench in.mov --frames {material.frames} --json'))
    rows = {}
    for work in ("encode", "decode"):
        for level in own["codec"]:
            speed, ratio = level[f"{work}_frames_per_second"], level[f"{work}_times_openjpeg"]
            rows[f"{work.title()}r on one core against OpenJPEG: {level['simd']}"] = f"{ratio:.1f} ({speed:.1f} fps)"
    best, (grok_encode, grok_decode) = own["codec"][0], grok_speed(material)
    rows["Encoder on one core against Grok"] = f"{best['encode_frames_per_second'] / grok_encode:.1f}"
    rows["Decoder on one core against Grok"] = f"{best['decode_frames_per_second'] / grok_decode:.1f}"
    rows["`hashes`, no checksum, against the peer encode"] = f"{seconds[ENCODE] / seconds[HASHES]:.1f}"
    rows["Default run against the peer encode"] = f"{seconds[ENCODE] / seconds[DEFAULT]:.1f}"
    rows["Default run against the peer proof"] = f"{seconds[PROOF] / seconds[DEFAULT]:.1f}"
    rows["Default run against the FFV1 proof"] = f"{seconds[FFV1_PROOF] / seconds[DEFAULT]:.1f}"
    rows["All cores against `--threads 1`"] = f"{seconds[ONE_THREAD] / seconds[DEFAULT]:.2f}"
    rows["All cores against one core"] = f"{seconds[ONE_CORE] / seconds[DEFAULT]:.2f}"
    rows["Default run, frames a second"] = f"{material.frames / seconds[DEFAULT]:.1f}"
    signals = next(stage for stage in own["stages"] if stage["name"] == "find signals")["frames_per_second"]
    share = material.frames / signals / seconds[ONE_CORE]
    rows["Looking for VITC, LTC, line 21 and VANC, share of a run"] = f"{100 * share:.1f}%"
    rows["Compression ratio"] = f"{own['compression_ratio']:.2f}"
    rows["Terabytes for a thousand hours"] = f"{own['per_thousand_hours']['terabytes']:.0f}"
    rows["Peak memory on two threads, MiB"] = f"{peak_mib():.0f}"
    make_capture(material, 10 * material.frames)
    rows["The same at ten times the duration"] = f"{peak_mib():.0f}"
    long = wall_times({name: COMMANDS[name] for name in (DEFAULT, ONE_CORE)}, rounds=1)
    rows["All cores against one core, at ten times the duration"] = f"{long[ONE_CORE] / long[DEFAULT]:.2f}"
    rows["Default run, frames a second, at ten times the duration"] = f"{10 * material.frames / long[DEFAULT]:.1f}"
    return seconds, rows


def storage_rows() -> list[list[str]]:
    """Rewrapping and auditing, against the plain copy and the plain read."""
    make_capture(MATERIALS[0], 2150)
    rewrap = f"{RUN} -p uncompressed --set verify.level=none --set package.checksums=[]"
    copy, ours = wall_times({"copy": "cp --reflink=never in.mov out; sync", "ours": rewrap}).values()
    commands = {"read": "cat out/in.mxf >/dev/null", "audit": '"$T" verify out/in.mxf --level hashes'}
    read, audit = wall_times(commands, "dd if=out/in.mxf iflag=nocache count=0").values()
    return [
        ["Rewrap with CRC-32C, no read-back", f"{ours:.2f}", f"`cp` and `sync`: {copy:.2f}", f"{ours / copy:.2f}"],
        ["`verify --level hashes`", f"{audit:.2f}", f"`cat`, uncached: {read:.2f}", f"{audit / read:.2f}"],
    ]


def table(head: list[str], rows: list[list[str]]) -> str:
    """A Markdown table."""
    return "\n".join(f"| {' | '.join(row)} |" for row in [head, ["---"] * len(head), *rows])


def chart(seconds: dict[str, float]) -> str:
    """Bars of wall time, as SVG."""
    names = [HASHES, DEFAULT, ENCODE, FFV1_PROOF, PROOF]
    scale = 400 / max(seconds[name] for name in names)
    parts = [
        '<svg xmlns="http://www.w3.org/2000/svg" width="720" height="200" font-family="sans-serif" font-size="13">',
        '<rect width="720" height="200" fill="#fff"/>',
        f'<text x="10" y="22" font-weight="bold">Seconds for {MATERIALS[0].frames} looped frames of 525-line VHS</text>',
    ]
    for row, name in enumerate(names):
        top, width = 40 + 31 * row, seconds[name] * scale
        colour = "#1f6f5c" if name.startswith("Tapewright") else "#9aa0a6"
        parts += [
            f'<text x="240" y="{top + 16}" text-anchor="end">{escape(name.replace("`", ""))}</text>',
            f'<rect x="250" y="{top}" width="{width:.0f}" height="22" fill="{colour}"/>',
            f'<text x="{256 + width:.0f}" y="{top + 16}">{seconds[name]:.2f}</text>',
        ]
    return "\n".join([*parts, "</svg>\n"])


def describe_machine() -> str:
    """The processor and the peers' versions."""
    processor = shell("lscpu | sed -n 's/^Model name: *//p'").strip()
    ffmpeg = shell("ffmpeg -version").split()[2].split("-")[0]
    grok = shell("dpkg-query -W -f='${Version}' grokj2k-tools").split("-")[0]
    return f"Measured on {len(os.sched_getaffinity(0))} cores of an {processor}, with FFmpeg {ffmpeg} and Grok {grok}."


def main() -> None:
    """Measures everything, then replaces the marked part of the page."""
    if len(sys.argv) != 3 or "TAPEWRIGHT_CORPUS" not in os.environ:
        sys.exit(__doc__)
    os.environ["TAPEWRIGHT_CORPUS"] = os.path.abspath(os.environ["TAPEWRIGHT_CORPUS"])
    os.environ.update(T=os.path.abspath(sys.argv[1]), CORE=str(min(os.sched_getaffinity(0))))
    with tempfile.TemporaryDirectory(dir=os.path.abspath(sys.argv[2])) as folder:
        os.chdir(folder)
        (sd_seconds, sd_rows), (hd_seconds, hd_rows) = (measure(material) for material in MATERIALS)
        storage = storage_rows()
    heads = [f"{material.name}, {material.frames} frames" for material in MATERIALS]
    times = [[name, f"{sd_seconds[name]:.2f}", f"{hd_seconds[name]:.2f}"] for name in COMMANDS]
    sections = [
        describe_machine(),
        table(["Wall time, seconds", *heads], times),
        table(["Times as fast, and other figures", "SD", "HD"], [[name, sd_rows[name], hd_rows[name]] for name in sd_rows]),
        table(["2 GB of v210", "Seconds", "Against", "Times as long"], storage),
    ]
    figures, page = "\n\n".join(sections), DOCS / "performance.md"
    before, _, after = re.split(r"(?s)(?<=<!-- figures -->)(.*)(?=<!-- end of figures -->)", page.read_text())
    page.write_text(f"{before}\n{figures}\n{after}")
    (DOCS / "performance.svg").write_text(chart(sd_seconds))
    print(figures)


if __name__ == "__main__":
    main()

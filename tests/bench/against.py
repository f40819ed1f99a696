"""This build's speed over another's, in alternation, both on release one's frozen firmware.

Usage: python3 tests/bench/against.py BUILD-FOLDER OTHER-BUILD-FOLDER
"""

import subprocess
import sys
import tempfile
import time
from pathlib import Path

ROUNDS = 9
ARCHIVE = Path(__file__).resolve().parents[1] / "compat/release_1/files.tar.xz"
WORK = {
    "`chart`": ["firmware/camera.elf", "--scene", "chart", "--time", "30s"],
    "`fan`": ["firmware/camera.elf", "--scene", "fan", "--time", "20s"],
    "`default`": ["firmware/camera.elf", "--time", "20s"],
    "`chart`, `--reference`": ["firmware/camera.elf", "--scene=chart", "--time=2s", "--reference"],
    "To the first frame": ["firmware/camera.elf", "--scene", "chart", "--frames", "1"],
    "CPU-bound": ["firmware/cpu_bound.elf"],
}


def seconds(build, arguments, folder):
    start = time.perf_counter()
    result = subprocess.run([Path(build).resolve() / "at76emu", "--headless", *arguments],
                            cwd=folder, capture_output=True)
    assert result.returncode in (0, 1), result  # the CPU-bound program exits with its answer
    return time.perf_counter() - start


with tempfile.TemporaryDirectory() as scratch:
    subprocess.run(["tar", "-xf", ARCHIVE, "-C", scratch], check=True)
    print("| Work | Seconds | The other's | Speed against it |\n|---|---|---|---|")
    for name, work in WORK.items():
        rounds = [[seconds(build, work, scratch) for build in sys.argv[1:3]] for _ in range(ROUNDS)]
        ours, other = map(min, zip(*rounds))
        print(f"| {name} | {ours:.3f} | {other:.3f} | {other / ours:.2f} |", flush=True)

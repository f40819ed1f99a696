"""Whether each bundled scene holds real time in the window. It prints Markdown.

Usage: python3 tests/bench/window.py BUILD-FOLDER
"""

import json
import os
import resource
import subprocess
import sys
from pathlib import Path

PROGRAM = Path(sys.argv[1]) / "at76emu"
SCENES = sorted(path.stem for path in (Path(__file__).parents[2] / "scenes").glob("*.ini"))
SECONDS = 5


def processor_seconds():
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def measure(scene, environment):
    """The frames, the pace with start-up included, and the share of one core."""
    before = processor_seconds()
    command = [PROGRAM, "--scene", scene, "--time", f"{SECONDS}s", "--json", "-"]
    summary = json.loads(subprocess.check_output(command, env=environment))
    return summary["frames"], summary["host"]["speed"], (processor_seconds() - before) / SECONDS


xvfb = ["Xvfb", "-displayfd", "1", "-screen", "0", "1280x840x24", "-nolisten", "tcp", "-noreset"]
with subprocess.Popen(xvfb, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True) as server:
    try:
        display = {**os.environ, "DISPLAY": ":" + server.stdout.readline().strip()}
        runs = {name: measure(name, display) for name in SCENES}
        slowest = min(runs, key=lambda name: runs[name][1])
        shares = sorted(share for _, _, share in runs.values())
        print(f"The slowest, `{slowest}`, runs at {runs[slowest][1]:.2f} times real time. "
              f"The scenes take {shares[0]:.0%} to {shares[-1]:.0%} of one core.")
    finally:
        server.terminate()

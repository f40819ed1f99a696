"""Tests that talk to an emulator while it runs."""

import json
import re
import subprocess
import time

from harness import PROGRAM, EmulatorTest

PATIENCE_S = 120


class BackgroundTest(EmulatorTest):
    def launch(self, *arguments):
        """Starts a headless run whose output goes to emulator.log."""
        with open(self.folder / "emulator.log", "w") as log:
            self.emulator = subprocess.Popen(
                [PROGRAM, "--headless", "--json", "summary.json", *map(str, arguments)],
                cwd=self.folder,
                stdout=log,
                stderr=log,
            )
        self.addCleanup(self.emulator.wait)
        self.addCleanup(self.emulator.kill)

    def log(self):
        return self.read("emulator.log").decode()

    def wait_until(self, condition):
        deadline = time.monotonic() + PATIENCE_S
        while not (result := condition()):
            self.assertLess(time.monotonic(), deadline, self.log())
            time.sleep(0.02)
        return result

    def wait_for_log(self, pattern):
        return self.wait_until(lambda: re.search(pattern, self.log()))

    def summary_at_end(self, status=0):
        self.assertEqual(self.emulator.wait(PATIENCE_S), status, self.log())
        return json.loads(self.read("summary.json"))

    def line_of(self, text, name="test.c"):
        """The number of the one line of that file that has `text` in it."""
        lines = self.read(name).decode().splitlines()
        (number,) = [number for number, line in enumerate(lines, 1) if text in line]
        return number

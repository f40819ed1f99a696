"""Runs the commands of docs/tutorial.md, and checks the output that it shows."""

import re
import socket

from harness import PROGRAM_ON_PATH, SOURCE, EmulatorTest

SEPARATOR = "--- next block ---"


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


class Tutorial(EmulatorTest):
    def test_from_sdk_to_the_planted_bug(self):
        page = (SOURCE / "docs/tutorial.md").read_text().replace("3333", str(free_port()))
        blocks = re.findall(r"```sh\n(.*?)```(?:\n\n```text\n(.*?)```)?", page, re.S)
        script = "exec 2>&1\ntrap 'jobs -p | xargs -r kill' EXIT\n"
        script += f"echo {SEPARATOR}\n".join(commands for commands, _ in blocks)
        outputs = self.tool("bash", "-ec", script, env=PROGRAM_ON_PATH).stdout.split(SEPARATOR)

        self.assertEqual(len(outputs), len(blocks))
        self.assertEqual(sum(bool(shown) for _, shown in blocks), 3)
        for (_, shown), output in zip(blocks, outputs):
            for line in shown.splitlines():
                pattern = ".*".join(re.escape(part.strip()) for part in line.split("..."))
                self.assertRegex(re.sub(r"[ \t]+", " ", output), pattern)

        good, bad = (
            float(self.tool("identify", "-format", "%[fx:mean]", f"my-camera/{name}.png").stdout)
            for name in ("good", "bad")
        )
        self.assertLess(bad, 0.9 * good)

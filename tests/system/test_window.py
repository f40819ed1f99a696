"""The real window, under Xvfb."""

import subprocess
import time
import unittest

from harness import HAS_WINDOW, PROGRAM, EmulatorTest, Picture


@unittest.skipUnless(HAS_WINDOW, "built without SDL")
class Window(EmulatorTest):
    def wait_for(self, display, is_right):
        deadline = time.monotonic() + 60
        while True:
            shot = self.tool("import", "-depth", "8", "-window", "root", "ppm:-", env=display, text=False)
            screen = Picture(shot.stdout)
            if is_right(screen):
                return
            self.assertLess(time.monotonic(), deadline, "the window never showed it")

    def test_shows_colour_then_stripes_and_quits(self):
        display = self.start_display("300x600")
        program = subprocess.Popen([PROGRAM, "--scene", "chart"], env=display)
        self.addCleanup(program.kill)

        def has_primaries_and_a_square_white_patch(screen):
            patches = [screen.rows[60][x] for x in (54, 150, 246)]
            return (
                all(patch[i] > 1.3 * sorted(patch)[1] for i, patch in enumerate(patches))
                and min(screen.rows[406][16] + screen.rows[482][92]) > 1.5 * max(screen.rows[492][54])
            )

        def has_grey_stripes(screen):
            red, green = screen.rows[60][54:56]
            return len(set(red)) == 1 and red[0] > 1.2 * green[0]

        self.wait_for(display, has_primaries_and_a_square_white_patch)
        self.tool("xdotool", "mousemove", 100, 100, "key", "r", env=display)
        self.wait_for(display, has_grey_stripes)
        self.tool("xdotool", "key", "q", env=display)
        self.assertEqual(program.wait(60), 0)

"""`at76emu sdk` and --watch."""

import json
import signal

from background import BackgroundTest
from harness import SDK

SPEAKER = """
#include "serial.h"
int main(void) { serial_start(); puts(TEXT); TG_STAT_AVR_RD = 0; }
"""


class Project(BackgroundTest):
    def test_builds_without_warnings_and_shows_the_scene(self):
        self.at76emu("sdk", "new/camera")
        self.assertEqual(self.tool("make", "-C", "new/camera").stderr, "")
        for name in ("firmware.elf", "firmware.hex"):
            self.run_headless(
                *(f"new/camera/{name}", "--scene", "flat", "--set", "scene.lux=10", "--ideal"),
                *("--strict", "--frames", 2, "--out", "last.pgm", "--frame-log", "log"),
            )
            exposure_s = self.frame_log("log")[-1]["exposure_us_min"] * 1e-6
            electrons = 40000 * 10 * exposure_s
            picture = self.picture("last.pgm")
            self.assertEqual((picture.width, picture.height), (300, 300))
            self.assertAlmostEqual(picture.mean(), 256 * electrons / 19048, delta=1)
            self.assertTrue(64 < picture.mean() < 192)

    def test_the_hex_file_holds_every_section(self):
        self.at76emu("sdk", "p")
        self.write("p/main.c", """volatile int w = 3;
            __attribute__((section(".boot"), noinline)) int f(void) { return w + 4; }
            int main(void) { return f(); }""")
        self.tool("make", "-C", "p")
        self.assertEqual(self.run_headless("p/firmware.hex", status=1)["exit_code"], 7)

    def test_never_overwrites(self):
        self.write("mine/main.c", "precious")
        self.assert_refused(["sdk", "mine"], "mine/main.c", "exists")
        self.assertEqual([path.name for path in (self.folder / "mine").iterdir()], ["main.c"])
        self.assertEqual(self.read("mine/main.c"), b"precious")
        self.assert_refused(["sdk", "mine/main.c/below"], "mine/main.c")
        self.assert_refused(["sdk"], "folder")


class Watch(BackgroundTest):
    def build(self, text):
        return self.compile(SPEAKER, f'-DTEXT="{text}"', SDK / "serial.c")

    def test_firmware_is_reloaded_after_an_exit_and_after_a_broken_build(self):
        self.launch(self.build("first"), "--watch")
        self.wait_for_log("waiting for test.elf")
        self.write("test.elf", self.read("test.elf")[:100])
        self.wait_for_log("test.elf: .*cut short.*keeping the old firmware")
        self.build("second")
        self.wait_for_log("(?s)second.*waiting for test.elf")
        self.emulator.send_signal(signal.SIGINT)
        self.assertEqual([d["count"] for d in self.summary_at_end(130)["diagnostics"]], [1])
        self.assertEqual(self.log().count("] read-only-write"), 2)

    def test_scene_and_its_picture_are_reloaded(self):
        def wait_for_mean(is_right):
            def last_frame_is_right():
                lines = self.read("log").count(b"\n") if (self.folder / "log").exists() else 0
                return lines and is_right(json.loads(self.read("log").splitlines()[lines - 1])["mean"])

            self.wait_until(last_frame_is_right)

        self.at76emu("sdk", ".")
        self.tool("make")
        self.write("view.pgm", b"P5 1 1 255\n\xff")
        self.write("scene.ini", "[scene]\nbackground = #000000\n")
        self.launch("firmware.elf", "--scene", "scene.ini", "--watch", "--speed", 1, "--frame-log", "log")
        wait_for_mean(lambda mean: mean < 10)
        self.write("scene.ini", "[scene]\nlux = bright\n")
        self.wait_for_log("scene.ini:2: .*keeping the old scene")
        self.write("scene.ini", "[layer view]\ntype = picture\nfile = view.pgm\nwidth = 300\nheight = 600\n")
        wait_for_mean(lambda mean: mean > 100)
        self.write("view.pgm", b"P5 1 1 255\n\x00")
        wait_for_mean(lambda mean: mean < 10)

    def test_refusals(self):
        self.assert_refused(["--headless", "--watch"], "--watch", "bundled")
        self.assert_refused([self.build("x"), "--headless", "--watch", "--profile", "p"], "--profile")

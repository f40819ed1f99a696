"""`at76emu sdk` and --watch."""

import json
import re
import signal

from background import BackgroundTest
from harness import SDK, SOURCE, settings

SPEAKER = """
#include "serial.h"
int main(void) { serial_start(); puts(TEXT); TG_STAT_AVR_RD = 0; }
"""

CPP = """
#include "at76c402.h"
#include "serial.h"
#include "usb.h"
static volatile bool seen;
struct Life { Life() { serial_start(); puts("built"); } ~Life() { puts("gone"); } } life;
struct Left { __attribute__((noinline)) void poll() { while (!seen) {} } };
struct Right { __attribute__((noinline)) void poll() { GPIO = *(volatile char *)0x100; } };
ISR(EXTERNAL_VECTOR) { seen = true; }
int main() { sei(); Left().poll(); Right().poll(); delay_ms(2); puts("seen"); }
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

    def test_every_bundled_program_starts_a_project_that_is_the_same_program(self):
        for name in ["camera", *(path.stem for path in (SOURCE / "firmware/examples").glob("*.c"))]:
            with self.subTest(name):
                self.at76emu("sdk", name + "_project", "--from", name)
                self.assertEqual(self.tool("make", "-C", name + "_project").stderr, "")
                mode = settings("board.mode=parallel") if "parallel" in name else []
                runs = [
                    self.run_headless(firmware, "--strict", "--time", "250ms", *mode)
                    for firmware in (name, name + "_project/firmware.elf")
                ]
                self.assertEqual(*[(run["frames"], run["stdout"], run["usb"]["state"]) for run in runs])
        self.assert_refused(["sdk", "p", "--from", "camra"], "--from", "camera")

    def test_cpp_handlers_serial_constructors_destructors_and_names(self):
        self.at76emu("sdk", ".")
        (self.folder / "main.c").unlink()
        self.write("main.cpp", CPP)
        self.assertEqual(self.tool("make").stderr, "")
        summary = self.run_headless(
            *("firmware.elf", "--profile", "profile", "--instruction-log", "trace"),
            *settings("stimulus.50ms=int high", "stimulus.51ms=int low"),
        )
        self.assertEqual(summary["stdout"], "built\nseen\ngone\n")
        self.assertEqual([entry["symbol"] for entry in summary["diagnostics"]], ["Right::poll()"])
        for name in ("profile", "trace"):
            self.assertLessEqual({b"Left::poll()", b"Right::poll()"}, set(re.findall(rb"\w+::poll\(\)", self.read(name))))

    def test_clang_and_compressed_debug_sections_give_lines(self):
        self.write("stray.c", "static char peek(void)\n{\n    return *(volatile char *)0x100;\n}\nint main(void) { return peek(); }")
        for compiler, packing in (
            ("clang --target=avr -w -g -O2", "none"),
            ("clang --target=avr -w -gdwarf-2 -O2", "zlib"),
            ("avr-gcc -gdwarf-2 -O2", "zlib"),
            ("avr-gcc -gdwarf-2 -O2", "zlib-gnu"),
        ):
            self.tool(*compiler.split(), "-mmcu=avr3", "-c", "stray.c")
            self.tool("avr-objcopy", f"--compress-debug-sections={packing}", self.compile("", "stray.o"))
            (entry,) = self.run_headless("test.elf")["diagnostics"]
            self.assertEqual([(at["symbol"], at["line"]) for at in entry["stack"]], [("peek", 3), ("main", 5)], compiler)

    def test_the_manuals_way_to_clear_one_flag_of_a_csr(self):
        (statement,) = re.findall(r"`(CSR0 = \(CSR_KEEP.*?)`", (SOURCE / "docs/firmware.md").read_text())
        source = f"int main(void) {{ ECR0 = ECR_ENABLE; CSR0 = 0xF0; {statement}; return CSR0 != 0xF0; }}"
        self.run_headless(self.compile(source))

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

    def test_each_build_sees_the_scene_and_the_stimulus_from_their_start(self):
        source = """#include "serial.h"
            int main(void) {
                serial_start();
                uint16_t waited = 0, sum = 0;
                for (; !(GPIO & 1); waited++) delay_ms(1);
                set_window(4, 103, 100, 100);
                TG_CMD = TG_CMD_FRAME_RESET;
                delay_ms(5);
                TG_CMD = TG_CMD_START | TG_CMD_READ_LINE;
                wait_for_line();
                for (int x = 0; x < 300; x++) sum = 3 * sum + IMGBUF_PREFETCH;
                printf("build %d: %u %u\\n", BUILD, waited, sum);
            }"""
        elf = self.compile(source, "-DBUILD=1", SDK / "serial.c")
        self.launch(elf, "--watch", "--scene", "fan", "--ideal", *settings("stimulus.70ms=gpio0 high"))
        first = self.wait_for_log(r"build 1: (.*)\n")[1]
        self.compile(source, "-DBUILD=2", SDK / "serial.c")
        self.assertEqual(self.wait_for_log(r"build 2: (.*)\n")[1], first)

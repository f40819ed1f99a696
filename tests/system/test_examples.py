"""The example firmware, run as its own comments say."""

import re
import resource
import subprocess
import time

from harness import PROGRAM, EmulatorTest, settings

PRESS = settings("board.shutter=gpio1", "stimulus.100ms=gpio0 high", "stimulus.150ms=gpio0 low")
PARALLEL = ["parallel_camera", "--strict", "--tap", "parallel", *settings("board.mode=parallel")]


def notes(summary, source):
    return re.findall(rf"\] {source}: (.*)", summary["stderr"])


class Examples(EmulatorTest):
    def test_hello_talks_over_the_uart(self):
        summary = self.run_headless(
            *("hello", "--strict", "--time", "1s"),
            *settings("board.gpio_inputs=5", "stimulus.60ms=int high", "stimulus.61ms=int low"),
            *settings(r"stimulus.0.08s=serial A\x64a\n"),
        )
        self.assertEqual(summary["stop"], "exit")
        self.assertEqual(
            summary["stdout"],
            "Hello from the AT76C402. Your name?\nHello, Ada\nGPIO is 55; INT has been high.\n",
        )
        self.assertAlmostEqual(summary["powered_s"]["indicator"], 0.060, places=4)

    def test_hello_reads_standard_input(self):
        summary = self.run_headless("hello", "--serial-stdin", "--time", "20s", input="Bo\n")
        self.assertIn("Hello, Bo\nGPIO is 00; INT has not been high.", summary["stdout"])

    def test_a_wrong_baud_rate_is_noticed(self):
        summary = self.run_headless(
            "hello", "--time", "60ms", "--serial-out", "out", *settings("board.baud=130000")
        )
        self.assertIn("board.baud", summary["stderr"])
        self.assertNotIn(b"Hello", self.read("out"))

    def test_lcd_counter_counts_frames(self):
        summary = self.run_headless("lcd_counter", "--strict", "--frames", 12, *settings("lcd.fitted=on"))
        self.assertEqual("".join(note[1] for note in notes(summary, "lcd")), "012345678901")

    def test_still_mode_brightens_downwards_as_the_exposures_grow(self):
        scene = ("--scene", "flat", *settings("scene.lux=2"))
        self.run_headless("still_mode", "--strict", "--ideal", *scene, "--frames", 1, "--out", "f.pgm", "--frame-log", "log")
        (frame,) = self.frame_log("log")
        rows = [sum(row) / 300 for row in self.picture("f.pgm").rows]
        self.assertAlmostEqual(frame["exposure_us_min"], 15010, delta=2)
        self.assertAlmostEqual(rows[0], rows[-1] * frame["exposure_us_min"] / frame["exposure_us_max"], delta=1)
        self.assertEqual(rows, sorted(rows))
        self.assertGreater(rows[-1], 50)

    def test_viewfinder_powers_the_converters_only_to_read(self):
        summary = self.run_headless("viewfinder", "--strict", "--time", "2.04s", "--out", "v.pgm")
        self.assertEqual(summary["frames"], 10)
        self.assertEqual((self.picture("v.pgm").width, self.picture("v.pgm").height), (96, 48))
        powered = summary["powered_s"]
        self.assertAlmostEqual(powered["array"] - powered["adc"], 10 * 0.012, places=4)
        self.assertLess(powered["adc"], 0.044 + 10 * 0.005)
        self.assertEqual((powered["oscillator"], powered["led"], powered["usb"]), (2.04, 0, 0))

    def test_usb_button_reports_and_wakes_the_host(self):
        summary = self.run_headless(
            *("usb_button", "--strict", "--time", "400ms"),
            *settings("stimulus.100ms=gpio0 high", "stimulus.150ms=usb suspend"),
            *settings("stimulus.200ms=gpio0 low"),
        )
        self.assertEqual(notes(summary, "usb"), ["endpoint 2: 01 00", "endpoint 2: 00 01"])
        # From the bus reset at 44.9 ms, less the time from 3 ms after the last packet to 200 ms.
        self.assertAlmostEqual(summary["powered_s"]["usb"], 0.4 - 0.045 - 0.0475, delta=0.001)

    def test_usb_button_stops_its_oscillator_if_it_may_not_wake_the_host(self):
        summary = self.run_headless(
            *("usb_button", "--strict", "--time", "400ms"),
            *settings("stimulus.60ms=usb suspend", "stimulus.163ms=usb resume"),
            *settings("stimulus.300ms=gpio0 high"),
        )
        self.assertAlmostEqual(summary["powered_s"]["oscillator"], 0.3, delta=0.001)
        self.assertEqual(notes(summary, "usb"), ["endpoint 2: 01 00"])


class Parallel(EmulatorTest):
    def test_full_rate_in_ten_bits(self):
        self.run_headless(
            *PARALLEL, *settings("host.ten_bits=on"), "--frames", 4, "--frame-log", "log", "--out", "host.pgm"
        )
        times = [frame["time_s"] for frame in self.frame_log("log")]
        self.assertAlmostEqual(times[3] - times[2], 300 * 110e-6, places=7)
        self.run_headless(*PARALLEL, "--tap", "adc", "--frames", 4, "--out", "adc.pgm")
        self.assertEqual(self.read("host.pgm"), self.read("adc.pgm"))
        self.assertEqual(self.picture("host.pgm").max_value, 1023)

    def test_one_megahertz_is_sixteen_times_slower(self):
        self.run_headless(*PARALLEL, *settings("board.parallel_clock=1e6"), "--frames", 3, "--frame-log", "log")
        times = [frame["time_s"] for frame in self.frame_log("log")]
        self.assertAlmostEqual(times[2] - times[1], 16 * 300 * 110e-6, places=7)

    def test_with_no_host_mail_still_arrives_and_the_fifo_is_left_alone(self):
        firmware = self.compile(
            """static uint8_t command(void) { while (!(PP_STAT_AVR & PP_STAT_HOST_COMMAND)) {} return PP_CMD_IN; }
            int main(void) {
                TG_CMD = TG_CMD_START | TG_CMD_READ_LINE;
                const uint8_t first = command(), second = command(); /* the data byte stays unread */
                delay_ms(1);
                for (int x = 0; x < 324; x++) (void)IMGBUF_PREFETCH;
                return first != PP_CMD_DETECT || second != PP_CMD_ABORT;
            }"""
        )
        mail = ("stimulus.50ms=parallel " + what for what in ("detect", "data 5", "abort"))
        options = ("--strict", "--time", "100ms", "--host", "none", *settings("board.mode=parallel", *mail))
        self.assertEqual(self.run_headless(firmware, *options)["stop"], "exit")

    def test_the_six_commands(self):
        script = ["50ms=detect", "60ms=suspend", "160ms=detect", "170ms=upload", "170ms=data 50"]
        script += ["170ms=data 1", "171ms=download", "172ms=take_image", "250ms=abort"]
        summary = self.run_headless(
            *(*PARALLEL, "--time", "400ms", "--scene", "flat", "--ideal", "--frame-log", "log"),
            *settings(*("stimulus." + line.replace("=", "=parallel ") for line in script)),
        )
        self.assertEqual(
            ", ".join(notes(summary, "parallel")),
            "command 01, data 01, command 08, command 20, data 00, command 08, command 04, "
            "data 32, data 01, command 10, command 01, command 02",
        )
        self.assertAlmostEqual(summary["powered_s"]["oscillator"], 0.3, places=4)
        self.assertEqual(summary["frames"], 2)
        self.assertEqual(self.frame_log("log")[1]["mean"], int(2 * 20 * 5510e-6 * 42 * 12.8))

    def test_it_works_again_after_each_reset_in_mid_frame(self):
        for actions in (["parallel reset"], ["reset low", "reset high"], ["parallel take_image"]):
            with self.subTest(actions):
                self.run_headless(
                    *(*PARALLEL, "--frames", 4, "--scene", "chart", "--out", "host.pgm"),
                    *settings(*(f"stimulus.90.05ms={action}" for action in actions)),
                )
                self.run_headless(
                    *(*PARALLEL, "--frames", 4, "--scene", "chart", "--out", "fifo.pgm", "--tap", "fifo"),
                    *settings(*(f"stimulus.90.05ms={action}" for action in actions)),
                )
                self.assertEqual(self.read("host.pgm"), self.read("fifo.pgm"))


class StillCamera(EmulatorTest):
    def test_the_picture_comes_back_out_of_the_flash_image(self):
        self.at76emu("image", "still_camera", "--flash", "flash.bin")
        summary = self.run_headless(
            *("--flash", "flash.bin", "--strict", "--time", "4s", "--ideal", "--scene", "flat", *PRESS),
            *settings("layer shadow.width=150", "layer shadow.color=#000000"),
        )
        self.assertAlmostEqual(summary["powered_s"]["led"], 0.003, places=5)
        self.at76emu("image", "--flash", "flash.bin", "--extract", "8448:90000", "--out", "photo.pgm")
        # The room for 3 ms and the shutter's 1 ms; the LED at 200/255 for 3 ms.
        lux_seconds = 20 * 0.004 + 100 * 200 / 255 * 0.003
        self.assertEqual(self.picture("photo.pgm").rows, [[0] * 150 + [int(lux_seconds * 42 * 12.8)] * 150] * 300)
        self.assertEqual(self.read("flash.bin")[8448:98448], self.read("photo.pgm")[-90000:])
        self.assertEqual(set(self.read("flash.bin")[342 * 264 + 8448 :]), {255})

    def test_a_full_disk_leaves_the_old_image_whole(self):
        self.at76emu("image", "still_camera", "--flash", "flash.bin")
        before = self.read("flash.bin")
        result = self.at76emu(
            *("--headless", "--flash", "flash.bin", "--time", "300ms", *PRESS),
            status=2,
            preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (100000, 100000)),
        )
        self.assertIn("flash.bin: cannot write", result.stderr)
        self.assertEqual(self.read("flash.bin"), before)
        self.assertEqual([path.name for path in self.folder.iterdir()], ["flash.bin"])

    def test_a_killed_run_leaves_a_whole_image_with_its_finished_pages(self):
        self.at76emu("image", "still_camera", "--flash", "flash.bin")
        before = self.read("flash.bin")
        program = subprocess.Popen(
            [PROGRAM, "--headless", "--speed", "1", "--flash", "flash.bin", *PRESS], cwd=self.folder
        )
        self.addCleanup(program.kill)
        while self.read("flash.bin") == before:
            self.assertIsNone(program.poll())
            time.sleep(0.01)
        program.kill()
        program.wait()
        after = self.read("flash.bin")
        self.assertEqual((len(after), after[:8448]), (2048 * 264, before[:8448]))
        self.assertNotEqual(set(after[8448:8712]), {255})

    def test_an_eeprom_image_is_created_programmed_and_booted_from(self):
        self.run_headless(self.compile("int main(void) { return 7; }"), "--eeprom", "e.bin", status=1)
        self.assertEqual(len(self.read("e.bin")), 8192)
        self.assertEqual(self.run_headless("--eeprom", "e.bin", status=1)["exit_code"], 7)
        self.assert_refused(["--headless", "--flash", "e.bin"], "e.bin", "8192", "540672")
        self.assert_refused(["image", "--eeprom", "e.bin", "--extract", "8000:200", "--out", "x"], "192")
        self.assertEqual(len(self.read("e.bin")), 8192)

"""`at76emu run`: limits, outputs and exit statuses."""

import json
import os
import signal
import subprocess
import time

from harness import PROGRAM, EmulatorTest, Picture, settings


class Run(EmulatorTest):
    def test_the_camera_streams_clean_at_ten_frames_a_second(self):
        summary = self.run_headless("--strict", "--scene", "chart", "--frames", 15, "--frame-log", "log", "--out", "f%03d.pgm")
        self.assertEqual((summary["stop"], summary["frames"], summary["diagnostics"]), ("frames", 15, []))
        self.assertAlmostEqual(summary["cycles"], (summary["time_s"] - 8195 * 8 / 1.5e6) * 12e6, delta=20)
        log = self.frame_log("log")
        self.assertEqual([frame["frame"] for frame in log], list(range(15)))
        periods = sorted(b["time_s"] - a["time_s"] for a, b in zip(log, log[1:]))
        self.assertAlmostEqual(periods[7], 0.1, delta=0.001)
        last = self.picture("f014.pgm")
        self.assertEqual((last.width, last.height, last.max_value), (300, 300, 255))
        self.assertAlmostEqual(last.mean(), log[14]["mean"], places=6)
        blade = log[14]["registers"]["RST_START_ROW"] - log[14]["registers"]["SEL_START_ROW"]
        self.assertAlmostEqual(log[14]["exposure_us_max"] / (10 + blade * 1000 / 3), 1, delta=0.03)

    def test_the_same_command_gives_the_same_bytes_and_another_seed_does_not(self):
        def run(*arguments):
            summary = self.run_headless("--frames", 2, "--out", "f.pgm", "--dump-ram", "ram", *arguments)
            del summary["host"]
            return summary, self.read("f.pgm"), self.read("ram")

        first = run()
        self.assertEqual(len(first[2]), 2048)
        self.assertEqual(first, run("--seed", 1))
        self.assertEqual(first, run("--speed", 3))
        other = run("--seed", 2)
        self.assertNotEqual(first[1], other[1])
        self.assertNotEqual(first[2], other[2])
        self.assertEqual(run("--ideal")[1], run("--ideal", "--seed", 2)[1])

    def test_pacing_never_runs_ahead_of_the_wall_clock(self):
        summary = self.run_headless("viewfinder", "--time", "300ms", "--speed", "0.5")
        self.assertGreater(summary["host"]["wall_s"], 0.59)

    def test_png_holds_what_pgm_does(self):
        for options in (["--tap", "adc"], ["--tap", "fifo"], ["--color"]):
            with self.subTest(options):
                for name in ("f.png", "f.pnm"):
                    self.run_headless("viewfinder", "--frames", 1, "--out", name, *options)
                decoded = Picture(self.tool("pngtopnm", "f.png", text=False).stdout)
                self.assertEqual(decoded.rows, self.picture("f.pnm").rows)
        self.assertEqual((decoded.width, decoded.height), (96, 96))

    def test_each_way_to_stop_has_its_status(self):
        cases = [
            ("return 0;", [], "exit", 0),
            ("return 42;", [], "exit", 1),
            ('asm(".word 0x9C01");', [], "fault", 3),
            ("for (;;) {}", ["--time", "250ms"], "time", 0),
            ("for (;;) {}", ["--frames", 1, "--timeout", "0.1s"], "timeout", 4),
            ("return IMGBUF_PREFETCH;", [], "exit", 0),
            ("return IMGBUF_PREFETCH;", ["--strict"], "exit", 1),
        ]
        for body, options, stop, status in cases:
            with self.subTest(body):
                firmware = self.compile(f"int main(void) {{ {body} }}")
                summary = self.run_headless(firmware, *options, status=status)
                self.assertEqual((summary["stop"], summary["exit_status"]), (stop, status))
                self.assertEqual(summary["exit_code"], 42 if "42" in body else 0)
        (diagnostic,) = summary["diagnostics"]
        self.assertEqual([diagnostic[key] for key in ("id", "count", "symbol")], ["fifo-underrun", 1, "main"])

    def test_with_no_host_the_camera_never_streams(self):
        summary = self.run_headless("--host", "none", "--time", "300ms")
        self.assertEqual((summary["time_s"], summary["usb"]["packets"]), (0.3, 0))

    def test_a_device_that_does_not_answer_is_explained(self):
        firmware = self.compile("int main(void) { ECR0 = ECR_ENABLE; for (;;) {} }")
        summary = self.run_headless(firmware, "--time", "100ms")
        self.assertIn("enumeration failed at GET_DESCRIPTOR(device): no answer", summary["stderr"])

    def test_ctrl_c_keeps_the_last_frame_and_the_summary(self):
        program = subprocess.Popen(
            [PROGRAM, "--headless", "--out", "f.pgm", "--frame-log", "log", "--json", "-"],
            cwd=self.folder, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True,
        )
        self.addCleanup(program.kill)
        while not (self.folder / "log").exists() or not self.read("log"):
            self.assertIsNone(program.poll())
            time.sleep(0.01)
        program.send_signal(signal.SIGINT)
        summary, message = program.communicate(timeout=60)
        self.assertEqual(program.returncode, 130)
        self.assertIn('"stop": "interrupted"', summary)
        self.assertIn("interrupted", message)
        self.assertAlmostEqual(self.picture("f.pgm").mean(), self.frame_log("log")[-1]["mean"], places=6)

    def test_a_closed_pipe_ends_the_run_and_keeps_the_other_outputs(self):
        for option in ("--out", "--frame-log", "--vcd"):
            with self.subTest(option):
                script = f'"$0" --headless {option} - --compare last.ppm --json summary.json | head -c 1; exit $PIPESTATUS'
                self.assertIn("Broken pipe", self.tool("bash", "-c", script, PROGRAM, status=2).stderr)
                summary = json.loads(self.read("summary.json"))
                self.assertEqual(summary["exit_status"], 2)
                self.assertEqual((self.folder / "last.ppm").exists(), summary["frames"] > 0)
                (self.folder / "last.ppm").unlink(missing_ok=True)

    def test_no_output_replaces_an_input_or_another_output(self):
        self.at76emu("image", "hello", "--flash", "image")
        self.write("in.pgm", b"P5 1 1 255\n\x80")
        self.write("t.lua", 'test("t", function() end)')
        self.write("u.lua", "")
        (self.folder / "link").symlink_to(self.compile("int main(void) { return 0; }"))
        before = {path: path.read_bytes() for path in self.folder.iterdir()}
        for arguments in [
            "image --flash image --extract 0:9 --out ./image",
            "--headless --time 1ms --flash image --dump-ram image",
            "--headless --frames 1 --scene in.pgm --out in.pgm",
            "--headless test.elf --json link",
            "--headless --time 1ms --json new --frame-log new",
            "test t.lua --junit u.lua",
        ]:
            with self.subTest(arguments):
                self.assert_refused(arguments.split(), arguments.split()[-1].strip("./"))
        self.assertTrue({path: path.read_bytes() for path in self.folder.iterdir()} == before)

    def test_a_refused_run_empties_no_log(self):
        logs = ("vcd", "pcap", "instruction-log", "register-log", "frame-log", "serial-out")
        options = [word for log in logs for word in ("--" + log, self.write(log, "old"))]
        for mistake in ("--vcd-signals typo", "--usbip port", "--profile a/b", "--serial-out a/b", "--trace-to 0"):
            with self.subTest(mistake):
                self.at76emu("--headless", "--time", "1ms", *options, *mistake.split(), status=2)
                self.assertEqual([log for log in logs if self.read(log) != b"old"], [])

    def test_likely_slips_get_a_note(self):
        run = ("--scene", "posts", "--time", "60ms")
        self.assertIn("not 'house'", self.run_headless(*run, *settings("layer.huose.vx=5"))["stderr"])
        self.assertEqual(self.run_headless(*run, *settings("layer.new.type=disc", "layer.house.vx=5"))["stderr"], "")
        self.assertIn("suspend ignored", self.run_headless(*run, *settings("stimulus.50ms=usb suspend"))["stderr"])

    def test_progress_shows_on_a_terminal_and_not_in_a_pipe(self):
        command = [PROGRAM, "--headless", "--speed", "0.1", "--time", "300ms"]
        ours, theirs = os.openpty()
        self.addCleanup(os.close, ours)
        self.addCleanup(os.close, theirs)
        on_terminal = subprocess.Popen(command, stderr=theirs)
        self.assertEqual(self.tool(*command).stderr, "")
        self.assertEqual(on_terminal.wait(60), 0)
        os.set_blocking(ours, False)
        self.assertRegex(os.read(ours, 4096).decode(), r"0\.[123] s, \d frames, \d+ %")

    def test_bad_options_and_outputs_are_refused_by_name(self):
        run = ["--headless", "--frames", 1]
        for arguments, *words in [
            (["--frmes", 3], "--frmes", "--frames"),
            (["--time", "5 parsecs"], "--time", "5 parsecs"),
            (["--frames", "-1"], "--frames"),
            (["--tap", "lens"], "--tap", "fifo"),
            (["--seed"], "--seed"),
            (["--json", "--strict"], "--json needs"),
            (settings("layer.a.type=rect", "layer.a.file=a.png"), "type = picture"),
            (["--scene", "chrt"], "chrt", "chart"),
            (settings("sensor.red_noise=1"), "red_noise", "read_noise"),
            (settings("sensr.part=mono"), "sensr", "'sensor'"),
            (settings("scene.lux=-1"), "lux", "between"),
            (settings("board.parallel_clock=7e6"), "parallel_clock", "divide"),
            (settings("stimulus.1s=gpio9 high"), "gpio9"),
            (["--out", "missing/f.png"], "missing/f.png", "No such file"),
            (["--out", "f%s%n.pgm"], "f%s%n.pgm"),
            (["--out", "f.bmp"], "f.bmp"),
            (["--json", "."], "directory"),
            (["--dump-ram", "missing/ram"], "missing/ram"),
            (["--frame-log", "/dev/full"], "/dev/full", "No space"),
        ]:
            with self.subTest(arguments):
                self.assert_refused(run + arguments, *words)
        self.assertEqual(list(self.folder.iterdir()), [])

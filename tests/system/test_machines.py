"""--machine, and the machine interface as a second, toy machine meets it."""

import json

from harness import BUILD, EmulatorTest

COMMANDS = ["run", "test", "settings", "sdk", "exposure", "characterize", "image"]


class Choosing(EmulatorTest):
    def test_the_default_by_name(self):
        for name, options in [("a", []), ("b", ["--machine", "AT76C402"])]:
            self.run_headless(*options, "--frames", 1, "--out", f"{name}.pgm")
        self.assertEqual(self.read("a.pgm"), self.read("b.pgm"))

    def test_an_unknown_name_is_refused_with_the_list(self):
        for command in COMMANDS:
            self.assert_refused([command, "--machine", "z80"], "machine", "z80", "at76c402")

    def test_in_lua(self):
        self.write("t.lua", """test("t", function()
            expect.equal(camera{machine = "at76c402"}:next_frame().width, 300)
            expect.error(function() camera{machine = "z80"} end, "at76c402")
        end)""")
        self.at76emu("test", "t.lua")


class Toy(EmulatorTest):
    def toy(self, *arguments, **options):
        self.write("toy.bin", b"\1\2\3\4")
        program = BUILD / "tests/at76emu_with_toy"
        return self.tool(program, *arguments, "--machine", "toy", **options)

    def test_outputs_follow_its_clock_sizes_and_names(self):
        summary = json.loads(self.toy(
            "--headless", "--frames", 3, "--set", "toy.level=9", "--json", "-", "--out", "f.pgm",
            "--frame-log", "log", "--dump-ram", "ram", "--vcd", "vcd").stdout)
        self.assertEqual((summary["time_s"], summary["cycles"]), (0.03, 30000))
        self.assertEqual(summary["toy"], {"key": 0})
        self.assertEqual(self.picture("f.pgm").rows, [[9, 0]])
        self.assertEqual([line["tap"] for line in self.frame_log("log")], ["screen"] * 3)
        self.assertEqual(self.read("ram"), b"\1\2\3\4")
        self.assertRegex(self.read("vcd").decode(), r"(?s) key .*#30000000")

    def test_settings_are_its_own(self):
        listing = self.toy("settings").stdout
        self.assertIn("[toy]", listing)
        self.assertNotIn("[sensor]", listing)
        self.assertIn("unlucky", self.toy("settings", "--set", "toy.level=13", status=2).stderr)

    def test_what_it_lacks_is_refused_by_name(self):
        for arguments in (["--gdb", 0], ["--usbip", 0], ["--pcap", "p"], ["--flash", "f"],
                          ["--compare", "c.png"], ["sdk", "d"], ["exposure"]):
            self.assertRegex(self.toy(*arguments, status=2).stderr, f"{arguments[0]}: .*machine")

    def test_lua(self):
        self.write("t.lua", """test("t", function()
            local cam = camera{["toy.level"] = 5}
            cam:act("key high")
            expect.equal({cam:next_frame():pixel(0, 0), cam:time(), cam:read("key")}, {5, 0.01, 1})
            expect.error(function() cam:next_frame("adc") end, "screen")
            expect.error(function() cam:call("void f()") end, "the machine toy has no")
            expect.error(function() cam:usb_request(0, 0, 0, 0) end, "has no USB")
            expect.equal(camera{machine = "at76c402"}:next_frame().width, 300)
        end)""")
        self.toy("test", "t.lua")

"""`at76emu test`: its reports, its options, and its helpers."""

import os
import re
import signal
import socket
import subprocess
import xml.etree.ElementTree as xml

from harness import PROGRAM, PROGRAM_ON_PATH, SOURCE, EmulatorTest, Picture

SSHD = """ListenAddress 127.0.0.1:{port}
HostKey {folder}/key
AuthorizedKeysFile {folder}/key.pub
StrictModes no
PasswordAuthentication no
PidFile none
ForceCommand cd {home} && HOME={home} PATH={path} sh -c "$SSH_ORIGINAL_COMMAND"
"""
SSH = """HostName 127.0.0.1
Port {port}
IdentityFile {folder}/key
StrictHostKeyChecking no
UserKnownHostsFile {folder}/known_hosts
BatchMode yes
"""

SEVEN = 'for i = 1, 7 do test("case " .. i, function() end) end'

# The bundled measuring firmware has a fixed exposure, and is quick.
STILL = """
local function shoot(settings)
    settings.firmware, settings.ideal, settings.tap = "characterize", true, settings.tap or "fifo"
    local cam = camera(settings)
    cam:run_to("main")
    cam:write("blade_rows", 25)
    cam:write("offset_code", 12)
    cam:skip_frames(2)
    return cam:next_frame(), cam
end
"""


def titles(tap, verdict="ok"):
    return re.findall(rf"^{verdict} \d+ - (.*)$", tap, re.M)


class Runner(EmulatorTest):
    def lua(self, source, *arguments, status=0):
        return self.at76emu("test", self.write("t.lua", source), *arguments, status=status).stdout

    def test_a_failure_shows_place_expected_and_actual(self):
        tap = self.lua(
            'test("good", function() print("not ok 9") end)\n'
            'local function helper(x) expect.near(x, 10, "5%", "level") end\n'
            'test("bad # TODO", function()\n helper(11)\n end)\n'
            'test("tail", function() return expect.equal("a", {1}) end)',
            status=1,
        )
        self.assertEqual(
            tap,
            "TAP version 13\n1..3\nok 1 - t.lua: good\n# not ok 9\n"
            "not ok 2 - t.lua: bad \\# TODO\n# t.lua:2: level\n# expected: 10 +/- 0.5\n"
            "#   actual: 11\n# called from t.lua:4\n"
            'not ok 3 - t.lua: tail\n# t.lua:6: unexpected value\n# expected: {1}\n#   actual: "a"\n'
            "# 1 passed, 2 failed\n",
        )
        judged = self.tool("prove", "-e", "cat", self.write("out.tap", tap), status=1).stdout
        self.assertIn("Failed tests:  2-3", judged)
        self.assertNotIn("Parse errors", judged)

    def test_serial_output_of_the_firmware_is_shown(self):
        tap = self.lua('test("t", function() camera{firmware = "hello"}:run(0.06) end)')
        self.assertIn("# Hello from the AT76C402", tap)

    def test_an_interrupted_run_still_reports(self):
        self.write("t.lua", 'test("a", function() end) test("hangs", function() while true do end end)')
        program = subprocess.Popen(
            [PROGRAM, "test", "t.lua", "--junit", self.write("r.xml", "stale")],
            cwd=self.folder, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True,
        )
        self.addCleanup(program.kill)
        self.assertEqual([program.stdout.readline() for _ in range(3)][-1], "ok 1 - t.lua: a\n")
        program.send_signal(signal.SIGINT)
        self.assertIn("interrupted", program.communicate(timeout=30)[1])
        self.assertEqual(program.returncode, 130)
        cases = xml.fromstring(self.read("r.xml")).iter("testcase")
        self.assertEqual([case.find("failure") is not None for case in cases], [False, True])

    def test_every_expectation_can_fail(self):
        bad = [
            "equal(1, 2)", "equal({1}, {1, 2})", "near(0/0, 1, 5)", "near(nil, 1, 5)", "near(1, 1)",
            "near(1.2, 1, '10%')", "between(3, 1, 2)", "between(0, 1, 2)", "below(1, 1)",
            "above(1, 1)", "error(function() end, '')", "error(function() error('a') end, 'zz')",
        ]  # fmt: skip
        tap = self.lua("".join(f'test("{c}", function() expect.{c} end)\n' for c in bad), status=1)
        self.assertEqual(len(titles(tap, "not ok")), len(bad))

    def test_hangs_and_exits_cost_one_test_each(self):
        tap = self.lua(
            'test("spin", function()\n while true do pcall(function() while true do end end) end end)\n'
            'test("emulate", function() camera():run("100h") end)\n'
            'test("exit", function() os.exit(0) end)\n'
            'test("after", function() end)',
            *("--timeout", "2s", "--jobs", "2"),
            status=1,
        )
        self.assertEqual(titles(tap), ["t.lua: after"])
        self.assertIn("t.lua:2: timed out after 2 s", tap)
        self.assertEqual(len(re.findall("timed out", tap)), 2)
        self.assertIn("exited with status 0 before", tap)

    def test_junit_is_well_formed_whatever_the_text(self):
        self.lua(
            'test("<a & \\"é\\">", function() print("\\0\\27\\255]]>") error("x < y") end)\n' + SEVEN,
            *("--junit", "out.xml"),
            status=1,
        )
        root = xml.fromstring(self.read("out.xml"))
        self.assertEqual((root.get("tests"), root.get("failures")), ("8", "1"))
        case = root.find("testsuite/testcase")
        self.assertEqual(case.get("name"), '<a & "é">')
        self.assertEqual(case.find("failure").get("message"), "t.lua:1: x < y")

    def test_jobs_change_no_byte_and_filter_chooses(self):
        self.assertEqual(self.lua(SEVEN), self.lua(SEVEN, "--jobs", "4"))
        self.assertEqual(titles(self.lua(SEVEN, "--filter", "se 3")), ["t.lua: case 3"])

    def test_gnu_parallel_runs_every_test_once(self):
        everything = titles(self.lua(SEVEN))
        tap = self.tool(
            *("parallel", "--will-cite", "-j2", "--keep-order", PROGRAM, "test", "t.lua"),
            *("--shard", "{}/8", "--junit", "shard{}.xml", ":::", *range(1, 9)),
            env={"HOME": str(self.folder), "PATH": "/usr/bin:/bin"},
        ).stdout
        self.assertEqual(titles(tap), everything)
        self.assertEqual(len(list(self.folder.glob("shard*.xml"))), 8)

    def test_gnu_parallel_over_ssh(self):
        everything = titles(self.lua(SEVEN))
        home = self.folder / "remote"
        home.mkdir()
        with socket.create_server(("127.0.0.1", 0)) as probe:
            port = probe.getsockname()[1]
        self.tool("ssh-keygen", "-q", "-t", "ed25519", "-N", "", "-f", "key")
        self.write("sshd.conf", SSHD.format(folder=self.folder, port=port, home=home, path=PROGRAM_ON_PATH["PATH"]))
        self.write("ssh.conf", SSH.format(folder=self.folder, port=port))
        if os.getuid() == 0:
            os.makedirs("/run/sshd", exist_ok=True)  # the service would have made it
        server = subprocess.Popen(["/usr/sbin/sshd", "-De", "-f", self.folder / "sshd.conf"], stderr=subprocess.PIPE, text=True)
        self.addCleanup(server.communicate)
        self.addCleanup(server.terminate)
        self.assertIn("listening", server.stderr.readline())
        manual = re.search(r"`(--sshlogin [^`]*)`", (SOURCE / "docs/testing.md").read_text())[1]
        tap = self.tool(
            *("parallel", "--will-cite", "-j2", "--keep-order", "--ssh", f"ssh -F {self.folder}/ssh.conf"),
            *manual.replace("sweep.lua", "t.lua").split(),
            *("at76emu", "test", "t.lua", "--shard", "{}/8", "--junit", "shard{}.xml", ":::", *range(1, 9)),
            env={"HOME": str(self.folder), "PATH": "/usr/bin:/bin"},
        ).stdout
        self.assertEqual(titles(tap), everything)
        self.assertEqual(len(list(self.folder.glob("shard*.xml"))), 8)

    def test_folders_modules_and_encodings(self):
        source = '-- é\r\nlocal n = require "shared"\r\ntest("t", function() expect.equal(n, 5) end)'
        self.write("d/shared.lua", "return 5".encode("utf-16"))
        self.write("d/b.lua", source.encode("utf-16"))
        self.write("d/a.lua", source.encode("utf-8-sig"))
        self.write("d/deeper/broken.lua", "\nx = = 1")
        self.write("d/.hidden/x.lua", "x = = 1")
        tap = self.at76emu("test", "d", status=1).stdout
        self.assertEqual(titles(tap), ["d/a.lua: t", "d/b.lua: t"])
        self.assertEqual(titles(tap, "not ok"), ["d/deeper/broken.lua: (reading the file)"])
        self.assertIn("d/deeper/broken.lua:2: unexpected symbol", tap)

    def test_bad_usage(self):
        self.write("t.lua", SEVEN)
        self.write("empty.lua", "")
        self.assert_refused(["test"], "Lua files")
        self.assert_refused(["test", "missing"], "missing", "No such file")
        self.assert_refused(["test", "empty.lua"], "no tests")
        for option, value in [("filter", "zz"), ("shard", "3/2"), ("shard", "0/0"), ("jobs", "0")]:
            self.assert_refused(["test", "t.lua", f"--{option}", value], option, value)
        self.assert_refused(["test", "t.lua", "--firmware", "no.elf"], "no.elf")
        self.assert_refused(["test", "t.lua", "--junit", "no/folder.xml"], "no/folder.xml")
        self.assert_refused(["test", "t.lua", "--set", "scene.luxx=1"], "luxx")

    def test_goldens(self):
        source = STILL + """
            for _, tap in ipairs {"fifo", "adc"} do test(tap, function()
                expect.golden(shoot {scene = "flat", tap = tap, config = "box.ini"}, tap)
            end) end"""
        box = "[scene]\nlux = 40\n[layer box]\nx = 30\ny = 40\nwidth = 6\nheight = 8\ncolor = #{}\n"
        self.write("box.ini", box.format("000000"))
        self.assertIn("--update makes it", self.lua(source, status=1))
        self.assertIn("updated golden/adc.png", self.lua(source, "--update"))
        self.lua(source)
        self.assertFalse((self.folder / "at76emu-failures").exists())

        self.write("box.ini", box.format("808080"))
        self.assertEqual(self.lua(source, status=1).count("24 of 90000 values differ"), 2)
        stem = "at76emu-failures/t-fifo"
        self.assertEqual(self.read(f"{stem}.expected.png"), self.read("golden/fifo.png"))
        rows = Picture(self.tool("pngtopnm", f"{stem}.difference.png", text=False).stdout).rows
        marked = {(x, y) for y, row in enumerate(rows) for x, value in enumerate(row) if value}
        self.assertEqual(marked, {(x, y) for x in range(30, 36) for y in range(20, 24)})
        self.lua(source, "--update")
        self.assertEqual(self.read(f"{stem}.actual.png"), self.read("golden/fifo.png"))

    def test_statistics_against_closed_forms(self):
        self.lua(STILL + """
            test("regions", function()
                local frame = shoot {scene = "flat", "scene.lux=40", "layer.top.width=300",
                                     "layer.top.height=150", "layer.top.color=#000000"}
                local white = frame:pixel(0, 299)
                expect.near(white, 40 * 40000 * frame:exposure() / 19048 * 256, 1)
                local all = frame:stats()
                expect.equal({all.min, all.max, all.count, all.mean}, {0, white, 90000, white * 3 / 4})
                expect.near(all.sd, white * math.sqrt(3) / 4, 1e-9)
                expect.near(frame:band_depth(), 4 / 3, 1e-9)
                expect.equal(frame:band_depth {y = 75}, 0)
                expect.equal(frame:stats {x = 2, width = 5, height = 1, channel = "red"}.count, 2)
                expect.error(function() frame:mean {widht = 3} end, "widht")
                expect.error(function() frame:mean {x = 299, width = 2} end, "width is 2")
            end)
            test("settling", function()
                local frame, cam = shoot {scene = "flat"}
                local function distance(f) return 64 >> (f.number - frame.number) end
                local frames, seconds = settling_time(cam, {measure = distance, target = 0, tolerance = 4, frames = 6})
                expect.equal(frames, 4)
                expect.near(seconds, (cam:time() - frame.time) * 4 / 6, 1e-5)
                expect.error(function() settling_time(cam, {target = 999, tolerance = 1, frames = 3}) end, "not settled")
            end)""")

"""What tests can see of firmware, and the tools of `at76emu test`."""

import re
import subprocess

from background import PATIENCE_S
from harness import DEBIAN_PYTHON, PROGRAM, SDK
from test_gdb import GdbTest

TYPES = """
#include <stdint.h>
enum mode { OFF, BACK = -2 };
typedef struct node { int8_t value; struct node *next; } node_t;
volatile int16_t grid[3][4] = {{1, 2, 3, 4}, {5, 6, 7, 8}, {9, 10, 11, -12}};
node_t last = {-7, 0}, first = {3, &last};
node_t *head = &first;
struct {
    uint8_t tag;
    union { uint32_t whole; uint8_t bytes[4]; };
    unsigned low : 3;
    int signed_bits : 4;
    float ratio;
    enum mode mode;
    struct { int64_t big; } parts[2];
} all = {1, {0xF1020304}, 5, -3, 0.25f, BACK, {{1}, {-5000000000}}};
int main(void) { static volatile char calls = 4;
    return calls++ + grid[0][0] + head->value + all.tag; }
"""

READ_TYPES = """
test("types", function()
    local cam = camera()
    cam:run_to("main")
    for expression, expected in pairs {
        ["grid[2][3]"] = -12, ["grid[1]"] = { 5, 6, 7, 8 }, ["head->next->value"] = -7,
        ["first.next[0].value"] = -7, ["*first.next"] = { value = -7, next = 0 }, ["calls"] = 4,
        ["all.whole"] = 0xF1020304, ["all.bytes[3]"] = 0xF1, ["all.low"] = 5, ["all.ratio"] = 0.25,
        ["all.signed_bits"] = -3, ["all.mode"] = -2, [" all . parts[ 1 ].big"] = -5000000000,
    } do
        expect.equal(cam:value(expression), expected, expression)
    end
    expect.equal(cam:value("head"), cam:read("&first"))
    for expression, words in pairs {
        ["grid[3][0]"] = "not from 0 to 2", ["all.rato"] = "nearest is 'ratio'",
        ["grid[-1]"] = "missing",
        ["last.next->value"] = "null", ["all.tag[0]"] = "only an array",
        ["gird"] = "nearest is 'grid'",
        ["grid[1"] = "]", ["grid + 1"] = "no index", ["grid.x"] = "no struct",
    } do
        expect.error(function() cam:value(expression) end, words)
    end
end)
"""

DIALOGUE = """
test("dialogue", function()
    local cam = camera { firmware = "hello" }
    cam:run_to_serial("Hello")
    expect.equal(cam:serial(), "Hello")
    cam:save()
    cam:run_to_serial("name?\\n")
    cam:run("1ms")
    cam:act("serial Ada\\\\n")
    cam:run_to_serial("Hello")
    cam:run_to_exit()
    cam:run_to_serial("Ada")
    expect.error(function() cam:run_to_serial("Ada") end, "exited")
    cam:restore()
    expect.equal(cam:serial(), "Hello")
    expect.error(function() cam:run_to_serial("Bob", "50ms") end, "serial_read (")
end)
"""

BRANCHES = """
__attribute__((noinline, used)) uint8_t pick(uint8_t which)
{
    if (which == 1)
        GAINR = 1; /* one */
    if (which == 2)
        GAINR = 64; /* two */
    if (which == 3)
        GAINR = 3; /* three */
    return which;
}
__attribute__((noinline, used)) void deep(void)
{ asm(".rept 40 \\n push r1 \\n .endr \\n .rept 40 \\n pop r0 \\n .endr"); }
int main(void)
{
    GPIO_DIR = 0xFE;
    for (;;) {
        GPIO ^= 1; /* the loop */
        delay_ms(1);
        pick(GAINB);
    }
}
"""

PICKS = """
test("one", function() camera():call("u8 pick(u8)", 1) camera():call("u8 pick(u8)", 1) end)
test("two", function()
    local cam = camera()
    cam:run_to("main")
    cam:write("GAINB", 2)
    cam:run("3.5ms")
end)
"""


class Tools(GdbTest):
    def lua(self, script, *options, status=0):
        return self.at76emu("test", self.write("t.lua", script), *options, status=status).stdout

    def test_values_by_their_types_from_every_compiler(self):
        self.write("types.c", TYPES)
        for compiler in (
            "avr-gcc -gdwarf-2",
            "avr-gcc -gdwarf-4 -Os",
            "avr-g++ -gdwarf-2 -xc++",
            "clang --target=avr -w -gdwarf-2",
            "clang --target=avr -w -gdwarf-5 -O1",
        ):
            with self.subTest(compiler):
                self.tool(*compiler.split(), "-mmcu=avr3", "-c", "types.c")
                self.lua(READ_TYPES, "--firmware", self.compile("", "types.o"))

    def test_serial_text(self):
        self.lua(DIALOGUE)

    def test_the_deepest_stack_includes_calls(self):
        script = 'test("s", function() local c = camera() c:call("void deep()")'
        script += ' expect.equal(c:stack_bytes(), 2 + 2 + 40) end)'
        self.lua(script, "--firmware", self.compile(BRANCHES))

    def test_strict_fails_only_the_test_with_the_diagnostic(self):
        options = ("--firmware", self.compile(BRANCHES, "-Og"))
        self.lua(PICKS, *options)
        said = self.lua(PICKS, *options, "--strict", status=1)
        self.assertRegex(
            said, rf"(?s)\nok 1.*\nnot ok 2.*value-range.*test.c:{self.line_of('two')}\)"
        )
        self.lua(PICKS, *options, "--strict", "--allow", "value-range")

    def test_coverage_is_the_sum_of_all_tests(self):
        self.lua(
            PICKS, "--firmware", self.compile(BRANCHES, "-Og"), "--coverage", "c.info", "--jobs", 2
        )
        (record,) = [
            part for part in self.read("c.info").decode().split("TN:") if "/test.c\n" in part
        ]
        counts = {
            int(line): int(runs) for line, runs in re.findall(r"^DA:(\d+),(\d+)", record, re.M)
        }
        found = [
            counts[self.line_of(f"/* {name} */")] for name in ("one", "two", "three", "the loop")
        ]
        self.assertEqual(found, [2, 3, 0, 4])
        self.tool("genhtml", "c.info", "-o", "html")

    def test_a_trace_of_one_test(self):
        self.write("tests/t.lua", PICKS)
        options = (
            "test",
            "tests",
            "--firmware",
            self.compile(BRANCHES),
            "--vcd",
            "t.vcd",
            "--vcd-signals",
            "gpio0",
        )
        self.assert_refused(options, "--vcd follows one test", "--filter")
        self.at76emu(*options, "--filter", "two")
        self.assertEqual(
            re.findall(r"^([01])\S+$", self.read("t.vcd").decode(), re.M), list("01010")
        )

    def test_a_debugger_on_one_test(self):
        command = [
            PROGRAM,
            "test",
            self.write("t.lua", PICKS),
            "--firmware",
            self.compile(BRANCHES, "-Og"),
        ]
        for last, status, verdict in (
            ("continue", 0, "\nok 1"),
            ("kill", 1, "t.lua:7: killed by the debugger"),
        ):
            with open(self.folder / "emulator.log", "w") as log:
                runner = subprocess.Popen(
                    [*command, "--filter", "two", "--gdb", "0"],
                    cwd=self.folder,
                    stdout=log,
                    stderr=log,
                )
            self.addCleanup(runner.kill)
            self.port = int(self.wait_for_log(r"gdb.*127\.0\.0\.1\D+(\d+)").group(1))
            self.expect(
                "monitor diagnostics ignore",
                "break pick",
                ("continue", r"pick \(which=2"),
                "delete",
                last,
            )
            self.assertEqual(runner.wait(PATIENCE_S), status)
            self.assertIn(verdict, self.log())


class PseudoTerminal(GdbTest):
    def test_pyserial_gets_the_greeting_that_came_before_it_and_the_last_words(self):
        self.launch("hello", "--serial-pty")
        port = self.wait_for_log(r"/dev/pts/\d+").group()
        script = """import serial, sys, time
time.sleep(0.3)
port = serial.Serial(sys.argv[1], 115200, timeout=100)
print(port.readline())
port.write(b"Ada\\n")
print(port.readline(), port.readline())"""
        self.assertRegex(
            self.tool(DEBIAN_PYTHON, "-c", script, port).stdout,
            r"(?s)Your name\?.*Hello, Ada.*not been high",
        )
        self.assertEqual(self.summary_at_end()["stop"], "exit")

    def test_what_no_program_took_is_printed(self):
        source = '#include "serial.h"\nint main(void) { serial_start(); puts("unheard"); }'
        self.assertEqual(
            self.run_headless(self.compile(source, SDK / "serial.c"), "--serial-pty")["stdout"],
            "unheard\n",
        )

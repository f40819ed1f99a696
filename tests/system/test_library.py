"""libat76emu: as an installed library, and each of its functions through Lua."""

import os
import re

from harness import BUILD, SOURCE, EmulatorTest

FIRMWARE = """
volatile uint16_t ticks = 7;
int8_t signed_byte;
struct { uint8_t a; uint16_t b; uint8_t rest[20]; } record = {1, 0x0302};
#define CALLED __attribute__((noinline, used))
CALLED int product(int a, int b) { return a * b; }
CALLED int8_t negate(int8_t a) { return -a; }
CALLED int64_t mixed(uint8_t a, int32_t b, int16_t c, int64_t d) { return d + b + 1000L * c + a; }
CALLED uint32_t many(uint64_t a, uint64_t b, uint32_t c, uint8_t d, uint16_t e)
{ return a + 10 * b + 100 * c + 1000UL * d + 10000UL * e; }
CALLED void pause(void) { delay_cycles(100); }
CALLED uint16_t count(void) { static uint16_t calls; GAINR = 9; return ++calls; }
CALLED uint8_t first(const uint8_t *bytes) { return *bytes; }
CALLED void forever(void) { for (;;) ticks++; }
CALLED void illegal(void) { __asm__ volatile(".word 0x9c00"); }
CALLED void tick(void) { ticks++; }
int main(void)
{
    GPIO_DIR = 0xFE;
    while (!(GPIO & 2)) { tick(); delay_ms(1); GPIO ^= 1; }
    if (GPIO & 4) illegal();
    return IMGBUF_PREFETCH + 42;
}
"""


class Installed(EmulatorTest):
    def test_it_exports_just_what_the_header_declares_and_needs_no_sdl(self):
        library = BUILD / "emu" / "libat76emu.so"
        exported = re.findall(r" [^A] (\w+)", self.tool("nm", "-D", "--defined-only", library).stdout)
        header = re.sub(r"/\*.*?\*/", "", (SOURCE / "emu/include/at76emu.h").read_text(), flags=re.S)
        self.assertEqual(sorted(exported), sorted(re.findall(r"(at76emu_\w+)\(", header)))
        self.assertNotRegex(self.tool("ldd", library).stdout, "SDL|lua")

    def test_the_example_builds_against_an_installation(self):
        self.tool("meson", "install", "-C", BUILD, "--no-rebuild", "--destdir", self.folder / "root")
        found = next(self.folder.glob("root/**/at76emu.pc"))
        environment = {
            **os.environ,
            "PKG_CONFIG_PATH": str(found.parent),
            "PKG_CONFIG_SYSROOT_DIR": str(self.folder / "root"),
            "LD_LIBRARY_PATH": str(found.parent.parent),
        }
        flags = self.tool("pkg-config", "--cflags", "--libs", "at76emu", env=environment).stdout.split()
        flags += self.tool("pkg-config", "--cflags", "--libs", "check").stdout.split()
        if "libasan" in self.tool("ldd", found.parent.parent / "libat76emu.so").stdout:
            flags.append("-fsanitize=address,undefined")
        self.tool("cc", "-std=c99", SOURCE / "tests/library/check_example.c", *flags)
        self.assertIn("100%: Checks: 2", self.tool("./a.out", env=environment).stdout)


class Functions(EmulatorTest):
    def check(self, body, firmware=FIRMWARE):
        name = self.compile(firmware) if firmware else "camera"
        self.write("t.lua", f'test("t", function() local cam = camera{{scene="flat"}}\n{body}\nend)')
        self.at76emu("test", "t.lua", "--firmware", name, "--timeout=5min")

    def test_calls_follow_the_compilers_convention(self):
        self.check("""
            expect.equal(cam:call("i16 product(i16, i16)", 300, 300), 90000 - 65536)
            expect.equal(cam:call("i16 product(i16 a, i16 b)", -3, 5), -15)
            expect.equal(cam:call("i8 negate(i8)", 100), -100)
            expect.equal(cam:call("i64 mixed(u8, i32, i16, i64)", 200, -70000, -3, 1 << 40), (1 << 40) - 72800)
            expect.equal(cam:call("u32 many(u64, u64, u32, u8, u16)", 1, 2, 3, 4, 5), 54321)
            expect.equal(cam:call("u8 first(u16)", cam:read("&record") + 1), 2)
            expect.equal(select(2, cam:call("void pause(void)")), 100 + 4)""")

    def test_a_call_keeps_its_writes_and_disturbs_nothing_else(self):
        self.check("""
            cam:run("50ms")
            local function core() return {cam:time(), cam:read("SP"), cam:read("r24"), cam:read("SREG")} end
            local before, ticks = core(), cam:read("ticks")
            expect.equal({cam:call("u16 count()"), (cam:call("u16 count()"))}, {1, 2})
            expect.error(function() cam:call("void forever()") end, "forever did not return")
            expect.error(function() cam:call("void illegal()") end, "illegal opcode")
            expect.equal(core(), before)
            expect.equal({cam:read("calls"), cam:read("GAINR"), cam:read("ticks")}, {2, 9, ticks})
            cam:run("10.02ms")
            expect.equal(cam:read("ticks"), ticks + 10)
            expect.equal(#cam:diagnostics(), 1)
            expect.error(function() expect.no_diagnostics(cam) end, "illegal-opcode at")""")

    def test_names(self):
        self.check("""
            cam:run_to("main")
            expect.equal({cam:read("ticks"), cam:read("END_ROW"), cam:read("end_col")}, {7, 309, 107})
            cam:write("signed_byte", -2)
            cam:write("RST_START_ROW", 0x123)
            expect.equal({cam:read("signed_byte"), cam:read("RST_START_ROW_H")}, {254, 1})
            cam:write_bytes("record", 3, "xy")
            expect.equal(cam:read_bytes("record", 0, 5), "\\1\\2\\3xy")
            cam:write("gpio5", 1)
            expect.equal({cam:read("gpio5"), cam:read("gpio4"), cam:read("indicator")}, {1, 0, 1})""")

    def test_running_until_something_happens(self):
        self.check("""
            for visit = 0, 2 do
                cam:run_to("tick")
                expect.equal(cam:read("ticks"), 7 + visit)
            end
            cam:run_to_pin_change("gpio0")
            local time, level = cam:time(), cam:read("gpio0")
            cam:run_to_pin_change("gpio0")
            expect.near(cam:time() - time, 1e-3, 3e-6)
            expect.equal(cam:read("gpio0"), 1 - level)
            cam:save("running")
            cam:act("gpio1 high")
            expect.equal(cam:run_to_exit(), 42)
            expect.error(function() cam:run(1) end, "exited with status 42")
            local found = cam:diagnostics()
            expect.equal({#found, found[1].id, found[1].symbol}, {1, "fifo-underrun", "main"})
            cam:restore("running")
            cam:write("gpio2", 1)
            cam:write("gpio1", 1)
            expect.error(function() cam:run(1) end, "illegal opcode 0x9C00")""")

    def test_bad_calls_are_errors_that_name_the_cause(self):
        self.check("""
            for words, call in pairs {
                ["nearest is 'ticks'"] = {"read", "tickz"},
                ["23 bytes"] = {"read", "record"},
                ["do not fit the 23 bytes"] = {"read_bytes", "record", 20, 4},
                ["64 does not fit GAINR"] = {"write", "GAINR", 64},
                ["-129 does not fit"] = {"write", "signed_byte", -129},
                ["can only be read"] = {"write", "uart_tx", 1},
                ["does not fit i8"] = {"call", "i8 negate(i8)", 128},
                ["takes 1 arguments"] = {"call", "i8 negate(i8)"},
                ["not a prototype"] = {"call", "negate"},
                ["'int' is not one of"] = {"call", "int negate(i8)", 1},
                ["nearest is 'negate'"] = {"call", "i8 negat(i8)", 1},
                ["not a time"] = {"run", -1},
                ["did not reach pause"] = {"run_to", "pause", "1ms"},
                ["gpio3 did not change"] = {"run_to_pin_change", "gpio3", "1ms"},
                ["no frame at the adc tap in"] = {"next_frame", "adc", "1ms"},
                ["no frame at the usb tap yet"] = {"latest_frame", "usb"},
                ["no host is plugged in"] = {"usb_request", 0x80, 6, 0x100, 0, 18},
                ["no snapshot"] = {"restore", "x"},
                ["only the scene"] = {"change_scene", {"sensor.temperature=3"}},
                ["missing.elf"] = {"load", "missing.elf"},
            } do
                expect.error(function() cam[call[1]](cam, table.unpack(call, 2)) end, words)
            end
            expect.error(function() camera{"sensor.nois=1"} end, "sensor.nois")""")

    def test_a_snapshot_replays_exactly_with_its_scene_and_charge(self):
        self.check(
            """
            local function fingerprint()
                local frame = cam:next_frame()
                return {frame.time, frame:stats(), cam:latest_frame("adc").charge:stats()}
            end
            cam:run("0.33s")
            cam:save()
            local first = fingerprint()
            cam:restore()
            cam:change_scene{"scene.lux=0"}
            expect.below(fingerprint()[2].mean, first[2].mean - 10)
            cam:restore()
            expect.equal(fingerprint(), first)""",
            firmware=None,
        )

    def test_usb_requests(self):
        self.check(
            """
            local descriptor = cam:usb_request(0x80, 6, 0x100, 0, 64)
            expect.equal({#descriptor, ("<I2I2"):unpack(descriptor, 9)}, {18, 0x1209, 1, 13})
            expect.error(function() cam:usb_request(0x80, 6, 0x7700, 0, 8) end, "stall")
            expect.equal(cam:usb_request(0x80, 8, 0, 0, 1), "\\1")""",
            firmware=None,
        )

"""Traces, read back by tshark, sigrok-cli, callgrind_annotate, genhtml and avr-objdump."""

import random
import re
import signal

from background import BackgroundTest
from harness import BUILD, SDK, settings

USB_STACK = "usb_signalling:dp=usb_dp:dm=usb_dm:signalling=full-speed,usb_packet"

HELLO = """
#include "serial.h"
int main(void) { serial_start(); puts("Hello, analyser"); }
"""

WORK = """
volatile uint8_t sink;
__attribute__((noinline)) void leaf(void)
{
    sink = 0;
    delay_cycles(1000); /* the delay */
}
__attribute__((noinline)) void branch(void)
{
    leaf();
    leaf();
    sink = 1;
}
__attribute__((noinline)) void never(void)
{
    sink = 9; /* never */
}
ISR(EXTERNAL_VECTOR)
{
    delay_us(100);
}
int main(void)
{
    sei();
    for (uint8_t i = 0; i < 10; i++) {
        branch(); /* ten times */
        if (sink == 7) /* one way */
            never();
    }
    sleep_until_interrupt();
}
"""
# The download takes 43.7 ms, so the first pulse falls into leaf() and the second ends the sleep.
PULSES = settings(
    *("stimulus.44.5ms=int high", "stimulus.44.55ms=int low"),
    *("stimulus.50ms=int high", "stimulus.50.05ms=int low"),
)


def read_vcd(text):
    """Each signal's (time, value) pairs by name, and the last time."""
    names = dict(re.findall(r"\$var \w+ \d+ (\S) (\w+) \$end", text))
    changes = {name: [] for name in names.values()}
    now = -1
    for line in text.split("$enddefinitions $end\n")[1].splitlines():
        if line[0] == "#":
            assert int(line[1:]) > now, line
            now = int(line[1:])
        elif line[0] != "$":
            changes[names[line[-1]]].append((now, int(line[:-1].lstrip("r"))))
    return changes, now


class Waveforms(BackgroundTest):
    def sigrok(self, decoders, *output, step_ns=20):
        command = ("sigrok-cli", "-I", f"vcd:downsample={step_ns}", "-i", "t.vcd", "-P", decoders)
        return self.tool(*command, *output, text=False).stdout

    def tshark(self, display_filter, *fields):
        options = [word for field in fields or ["frame.number"] for word in ("-e", field)]
        result = self.tool("tshark", "-r", "t.pcap", "-Y", display_filter, "-T", "fields", *options)
        return [line.split("\t") for line in result.stdout.splitlines()]

    def test_sigrok_reads_the_download_and_the_serial_text_from_a_trace_of_everything(self):
        self.run_headless(self.compile(HELLO, SDK / "serial.c"), "--vcd", "t.vcd")
        self.tool("avr-objcopy", "-O", "binary", "test.elf", "test.bin")
        spi = "spi:clk=spi_sck:mosi=spi_mosi:miso=spi_miso:cs=spi_cs"
        self.assertEqual(self.sigrok(spi, "-B", "spi=mosi", step_ns=100)[:3], b"\x03\0\0")
        program = self.sigrok(spi, "-B", "spi=miso", step_ns=100)[3:]
        self.assertEqual(program, self.read("test.bin").ljust(8192, b"\xff"))
        text = self.sigrok("uart:tx=uart_tx:baudrate=115200", "-B", "uart=tx", step_ns=100)
        self.assertEqual(text, b"Hello, analyser\n")

    def test_tshark_reads_the_enumeration_and_the_video_descriptors(self):
        self.run_headless("--frames", 1, "--pcap", "t.pcap", "--out", "frame.pgm")
        self.assertEqual(self.tshark("_ws.malformed || _ws.expert.severity >= warning"), [])
        fields = ("usbvideo.frame.width", "usbvideo.frame.height", "usbvideo.format.guid")
        ((widths, heights, guids),) = self.tshark("usbvideo.frame.width", *fields)
        self.assertIn(("300", "300"), zip(widths.split(","), heights.split(",")))
        self.assertIn(b"Y800"[::-1].hex(), guids)
        commit = "usbvideo.setup.bRequest == 1 && usbvideo.probe.maxVideoFrameSize == 90000"
        self.assertNotEqual(self.tshark(commit), [])
        payloads = [bytes.fromhex(data) for (data,) in self.tshark("usb.capdata && usb.endpoint_address == 0x81", "usb.capdata")]
        self.assertTrue(bytes(self.picture("frame.pgm").values) in b"".join(p[p[0] :] for p in payloads))

    def test_transfers_show_a_stall_and_no_retries(self):
        stall = "int main(void) { ECR0 = ECR_ENABLE; FADDR = FADDR_ENABLE; for (;;) CSR0 = CSR_FORCE_STALL; }"
        self.run_headless(self.compile(stall), "--time", "100ms", "--pcap", "t.pcap")
        self.assertEqual(self.tshark("usb", "usb.urb_status")[:2], [["-115"], ["-32"]])

        faults = settings("stimulus.0ms=usb drop data 1", "stimulus.0ms=usb corrupt handshake 1")
        captures = []
        for options in ([], faults):
            self.run_headless("--frames", 1, "--pcap", "t.pcap", *options)
            captures.append(self.tshark("usb.transfer_type == 2", "_ws.col.Info", "usb.data_len"))
        self.assertEqual(*captures)

    def test_sigrok_and_tshark_see_the_same_usb_bytes(self):
        self.run_headless("--frames", 1, "--pcap", "t.pcap", "--pcap-packets")
        first_s = float(self.tshark("usbll.pid == 0x2d", "frame.time_epoch")[0][0])
        span = ("--trace-from", first_s - 1e-4, "--trace-to", first_s + 0.02)
        self.run_headless("--frames", 1, "--vcd", "t.vcd", "--vcd-signals", "usb", "--pcap", "t.pcap", "--pcap-packets", *span)
        decoded = self.sigrok(USB_STACK, "-A", "usb_packet").decode()
        self.assertNotIn("ERROR", decoded)
        seen = [bytes.fromhex(data) for data in re.findall(r"DATA[01] \[(.*)\]", decoded)]
        captured = [bytes.fromhex(data) for (data,) in self.tshark("usbll.crc16", "usbll.data")]
        self.assertEqual(seen, captured)
        self.assertEqual(seen[0][:4], b"\x80\x06\x00\x01")  # GET_DESCRIPTOR(device)
        self.assertEqual(seen[1][:2], b"\x12\x01")

    def test_a_corrupted_packet_is_captured_as_it_was_on_the_wire(self):
        fault = settings("stimulus.300ms=usb corrupt sof 20")
        self.run_headless("--time", "330ms", "--pcap", "t.pcap", "--pcap-packets", "--trace-from", "290ms", *fault)
        good = self.tshark("usbll.pid == 0xa5 && usbll.crc5.status == 1")
        # A flipped state in the sync pattern, a quarter of the packet, leaves the bytes whole.
        self.assertTrue(20 <= len(good) < 35, len(good))

    def test_rows_fifo_pins_and_interrupts(self):
        source = """int main(void) {
            GPIO_DIR = 0xF7; GPIO = 8;
            set_window(4, 103, 5, 304); set_blade_row(25);
            IMAGE_CAPTURE_MODE = CAPTURE_MOVING_BLADE;
            TG_CMD = TG_CMD_START | TG_CMD_READ_LINE;
            for (;;) {} }"""
        self.run_headless(
            *(self.compile(source), "--vcd", "t.vcd", "--vcd-signals", "sensor, gpio3,irq_external"),
            *("--time", "60ms", "--trace-from", "40ms", "--trace-to", "50.01ms", *PULSES),
        )
        changes, end = read_vcd(self.read("t.vcd").decode())
        self.assertEqual(len(changes), 7)
        self.assertEqual(end, 50_010_000)
        self.assertEqual(
            changes["irq_external"], [(40_000_000, 0), (44_500_000, 1), (44_550_000, 0), (50_000_000, 1)]
        )
        self.assertEqual([value for _, value in changes["gpio3"]], [0, 1])
        slot = changes["reset_row"][1][0]
        self.assertEqual(changes["reset_row"][1:], [(slot, 25)])
        self.assertEqual(changes["select_row"][1:], [(slot + 10_000, 5)])
        self.assertEqual(changes["fifo_level"][1:], [(slot + 110_000, 300)])

    def test_files_are_whole_after_ctrl_c(self):
        self.launch(
            *("--vcd", "t.vcd", "--vcd-signals", "sensor", "--pcap", "t.pcap", "--pcap-packets", "--speed", 1),
            *("--profile", "profile", "--coverage", "lcov"),
        )
        pcap = self.folder / "t.pcap"
        self.wait_until(lambda: pcap.exists() and pcap.stat().st_size > 10000)
        self.emulator.send_signal(signal.SIGINT)
        summary = self.summary_at_end(130)
        self.assertEqual(len(self.tshark("usbll")), summary["usb"]["packets"])
        self.assertAlmostEqual(read_vcd(self.read("t.vcd").decode())[1], summary["time_s"] * 1e9, delta=1)
        self.assertIn(f"{summary['cycles']:,} (100.0%)", self.tool("callgrind_annotate", "profile").stdout)
        self.assertTrue(self.read("lcov").endswith(b"end_of_record\n"))

    def test_refusals(self):
        run = ["--headless", "--time", "50ms"]
        self.assert_refused([*run, "--vcd", "t.vcd", "--vcd-signals", "spy"], "'spy'", "spi")
        self.assert_refused([*run, "--profile", "p", "--trace-to", "1ms"], "need --vcd")
        self.assert_refused([*run, "--vcd-signals", "spi"], "needs --vcd")
        self.assert_refused([*run, "--pcap", "p", "--trace-from", "2ms", "--trace-to", "1ms"], "later")
        self.assert_refused([*run, self.write("raw.bin", b"\xff\xcf"), "--coverage", "c"], "-gdwarf-2")
        for option in ("vcd", "pcap", "profile", "coverage", "instruction-log", "register-log"):
            self.assert_refused([*run, f"--{option}", "missing/file"], "missing/file")
            self.assertIn("No space", self.at76emu(*run, f"--{option}", "/dev/full", status=2).stderr)


class Code(BackgroundTest):
    def annotate(self, *options):
        result = self.tool("callgrind_annotate", "--threshold=100", "--auto=no", *options, "profile")
        self.assertEqual(result.stderr, "")
        rows = re.findall(r"^ *([\d,]+) \(.*%\) +\S*:(.*)$", result.stdout, re.M)
        return {name: int(cycles.replace(",", "")) for cycles, name in rows}

    def test_profile_adds_up_by_function_call_and_line(self):
        summary = self.run_headless(self.compile(WORK), "--profile", "profile", *PULSES)
        own = self.annotate()
        self.assertEqual(sum(own.values()), summary["cycles"])
        self.assertEqual(own["leaf"], 20 * (2 + 1000 + 4))
        self.assertGreater(own["__vector_6"], 2 * 1200)
        self.assertGreater(own["(asleep or in reset)"], 0)
        self.assertEqual(self.annotate("--inclusive=yes")["branch"], own["branch"] + own["leaf"])
        by_line = self.tool("callgrind_annotate", "--auto=yes", "profile").stdout
        self.assertRegex(by_line, r"20,0[08]0 .*the delay")
        self.assertRegex(by_line, r"=> .*branch \(10x\)")
        self.assertRegex(summary["stderr"], r"asleep or in reset\)\n +20120 +[\d.]+ %  leaf\n")

    def test_genhtml_finds_the_sources_of_the_bundled_camera(self):
        self.run_headless("--frames", 1, "--coverage", "lcov.info")
        self.tool("genhtml", "-o", "html", "lcov.info")
        self.assertTrue(list(self.folder.glob("html/**/pump.S.gcov.html")))

    def test_genhtml_reads_the_coverage(self):
        discard = ("-ffunction-sections", "-Wl,--gc-sections")
        source = WORK + "void discarded(void) {\nsink = 3; /* not linked */\n}\n"
        self.run_headless(self.compile(source, *discard), "--coverage", "lcov", *PULSES)
        record = self.read("lcov").decode().split("/test.c\n")[1].split("end_of_record")[0]
        self.assertIn(f"DA:{self.line_of('ten times')},10\n", record)
        self.assertIn(f"DA:{self.line_of('/* never')},0\n", record)
        self.assertNotIn(f"DA:{self.line_of('not linked')},", record)
        self.assertIn("FNDA:20,leaf\n", record)
        ways = re.findall(rf"BRDA:{self.line_of('one way')},\d+,\d,(\d+)", record)
        self.assertEqual(sorted(ways), ["0", "10"])
        result = self.tool("genhtml", "--branch-coverage", "-o", "html", "lcov")
        self.assertEqual(result.stderr, "")
        self.assertIn("(4 of 5 functions)", result.stdout)

    def test_damaged_debug_information_does_not_stop_a_run(self):
        whole = self.read(self.compile(WORK))
        sections = self.tool("avr-objdump", "-h", "test.elf").stdout
        spans = re.findall(r"\.debug_\w+ +(\w+) +\w+ +\w+ +(\w+)", sections)
        offsets = [int(start, 16) + i for size, start in spans for i in range(int(size, 16))]
        chance = random.Random(1)
        for _ in range(20):
            damaged = bytearray(whole)
            for offset in chance.sample(offsets, 12):
                damaged[offset] = chance.randrange(256)
            self.write("damaged.elf", damaged)
            self.run_headless("damaged.elf", "--profile", "profile", *PULSES, errors="replace")
            self.assertIn(b"fn=leaf\n", self.read("profile"))

    def test_instruction_log_agrees_with_objdump_and_the_clock(self):
        source = HELLO.replace('puts("Hello, analyser")', 'printf("%ld", 123456L * GPIO_DIR / 7)')
        summary = self.run_headless(self.compile(source, SDK / "serial.c"), "--instruction-log", "log")
        listing = self.tool("avr-objdump", "-d", "test.elf").stdout
        expected = {}
        for address, text, remark in re.findall(r"^ +(\w+):\t.*?\t([^;\n]*);? *(\S*)", listing, re.M):
            expected[int(address, 16)] = re.sub(r"\.[+-]\d+", remark, text)
        header = (BUILD / "firmware/sdk/at76c402_registers.h").read_text()
        registers = dict(re.findall(r"#define (\w+) AT76_REGISTER\((\w+)\)", header))

        def words(text, io_offset=0):
            parts = text.replace(",", " ").split()
            offset = io_offset if parts[0] in ("in", "out", "sbi", "cbi", "sbic", "sbis") else 0
            parts = [str(int(registers[p], 0) - offset) if p in registers else p for p in parts]
            return [int(p, 0) if p[0].isdigit() else p for p in parts]

        steps = re.findall(r"^(\S+)  (\w{4})  (\d)  (.{28})  (.*)$", self.read("log").decode(), re.M)
        for _, pc, _, text, _ in steps:
            self.assertEqual(words(text, 0x20), words(expected[int(pc, 16)]), pc)
        self.assertGreater(len({step[3].split()[0] for step in steps}), 40)
        self.assertEqual(sum(int(step[2]) for step in steps), summary["cycles"])
        self.assertAlmostEqual(float(steps[-1][0]) + 1 / 12e6, summary["time_s"], delta=2e-9)
        self.assertIn(f"main (test.c:{self.line_of('int main')})", {step[4] for step in steps})

    def test_register_log_names_fields_and_folds_polling(self):
        source = "int main(void) {\nTG_CMD = 3;\nwait_for_line();\nECR1 = 0x86;\n}"
        self.run_headless(self.compile(source), "--register-log", "log")
        lines = [" ".join(line.split()[2:]) for line in self.read("log").decode().splitlines()]
        self.assertEqual(len(lines), 5)
        self.assertEqual(lines[0], "write TG_CMD 0x03 main (test.c:3) READ_LINE START")
        self.assertRegex(lines[1], r"read TG_STAT_AVR_RD 0x02 wait_for_line \(.*\) USB_MODE")
        # A row slot of 118 us, polled by a three-cycle loop.
        self.assertAlmostEqual(int(lines[2].split()[0]), 118 * 12 / 3, delta=2)
        self.assertRegex(lines[3], "0x03 .* LINE_STORED USB_MODE")
        self.assertEqual(lines[4], "write ECR1 0x86 main (test.c:5) TYPE=2 IN ENABLE")

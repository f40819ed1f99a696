"""One faulty firmware for each diagnostic, and its repair."""

import re

from background import BackgroundTest
from harness import SOURCE, settings
from mistakes import MISTAKES

LCD = settings("lcd.fitted=on", "lcd.common_pin=7")
FLASH = settings("memory.kind=dataflash")
SCAN = "TG_CMD = TG_CMD_START | TG_CMD_READ_LINE"

# id: the body of a function, the two values of X that break and mend it, and options.
# The line to blame is marked "here".
FAULTS = {
    "illegal-opcode": ('asm volatile(X); /* here */', '"nop $ .word 0x9C00"', '"nop"', []),
    "unmapped-access": ("*(volatile uint8_t *)X = 1; /* here */", "0x07FF", "0x0900", []),
    "read-only-write": ("X = 1; /* here */", "TG_STAT_AVR_RD", "TG_STAT_AVR_WR", []),
    "write-only-read": ("TG_CMD X TG_CMD_LED; /* here */", "|=", "=", []),
    "uninitialized-read": (
        """static volatile uint8_t kept[2] __attribute__((section(".noinit")));
        kept[0] = 1;
        GPIO = kept[X]; /* here */""",
        *("1", "0", []),
    ),
    "stack-overflow": (
        """static volatile uint8_t big[X];
        big[0] = 1;
        asm volatile(".rept 20\\npush r1\\n.endr\\n.rept 20\\npop r0\\n.endr"); /* here */""",
        *("2025", "2000", []),
    ),
    "window-range": ("END_COL = X;\nTG_CMD = TG_CMD_START; /* here */", "108", "107", []),
    "blade-range": (
        """set_window(0, 107, 5, 304);
        set_blade_row(X);
        IMAGE_CAPTURE_MODE = CAPTURE_MOVING_BLADE;
        TG_CMD = TG_CMD_START; /* here */""",
        *("305", "304", []),
    ),
    "line-multiplier": ("END_COL = X;\nTG_CMD = TG_CMD_START; /* here */", "20", "21", []),
    "fifo-overflow": (
        f"LINE_RD_MUL = 1;\nEND_COL = X;\n{SCAN}; /* here */\nwait_for_line();",
        *("85", "84", []),
    ),
    "fifo-underrun": (
        f"""{SCAN};
        wait_for_line();
        for (int x = 0; x < X; x++)
            (void)IMGBUF_PREFETCH; /* here */""",
        *("325", "324", []),
    ),
    "read-line-idle": ("TG_CMD = X | TG_CMD_READ_LINE; /* here */", "0", "TG_CMD_START", []),
    "powered-down": (
        f"ANA_CTL = X;\n{SCAN}; /* here */\nwait_for_line();",
        *("ANA_CTL_ADC_OFF", "0", []),
    ),
    "usb-fifo-overrun": (
        """ECR1 = ECR_ENABLE | ECR_IN | ECR_BULK;
        for (int i = 0; i < X; i++)
            FDR1 = 0; /* here */""",
        *("65", "64", []),
    ),
    "flash-busy": (
        """FL_CMD_OP = 0x57;
        FL_CMD_STAT = FL_STAT_START;
        delay_us(X);
        FL_CMD_STAT = FL_STAT_START; /* here */""",
        *("1", "20", FLASH),
    ),
    "unspecified": ("TEST_MODE = X; /* here */", "1", "0", []),
    "lcd-dc": (
        """GPIO_DIR = 0;
        for (int i = 0; i < 220; i++) {
            GPIO = i & 1 ? X : 0x01; /* here */
            delay_ms(5);
        }""",
        *("0xFF", "0xFE", LCD),
    ),
    "lcd-frame-rate": (
        """GPIO_DIR = 0;
        for (int i = 0; i < 8; i++) {
            GPIO = i & 1 ? 0xFE : 0x01; /* here */
            delay_ms(X);
        }""",
        *("20", "10", LCD),
    ),
    "wild-jump": (
        "void (*volatile f)(void) = X;\nif (!GAINR++) f(); /* here */\ndelay_ms(1);",
        *("0", "faulty", []),
    ),
    "halt": ("if (X) { cli(); /* here */\nfor (;;) {} }", "!GPIO", "GPIO", []),
    "null-pointer": ("uint8_t *volatile p = X;\np[2] = 1; /* here */", "0", "(void *)0x900", []),
    "division-by-zero": ("volatile long d = X;\nGPIO = 100000 / d; /* here */", "0", "256", []),
    "buffer-overrun": (
        """static volatile uint8_t table[8];
        for (uint8_t i = GPIO; i < X; i++)
            table[i] = i; /* here */""",
        *("9", "8", []),
    ),
    "value-range": ("GAINR = X; /* here */", "64", "63", []),
    "flash-range": (
        "FL_CMD_OP = 0x54;\nFL_CMD_ADR2 = 1;\nFL_CMD_ADR3 = X;\n"
        "FL_CMD_STAT = FL_STAT_START; /* here */",
        *("8", "7", FLASH),
    ),
    "flash-overwrite": (
        "FL_CMD_OP = 0x83;\nFL_CMD_ADR2 = X << 1;\nFL_CMD_STAT = FL_STAT_START; /* here */\n"
        "delay_ms(1);",
        *("0", "32", FLASH),
    ),
    "floating-pin": (
        "GPIO_DIR = X;\nGPIO = 2; /* here */\ndelay_ms(200);",
        *("0xFF", "0xFD", settings("board.shutter=gpio1")),
    ),
    "serial-framing": (
        """for (uint32_t bits = 0x2AAUL << 11 | 0x2AA << 1 | 1; bits; bits >>= 1) {
            UART = bits & 1; /* here */
            delay_cycles(12000000 / X - 14);
        }
        delay_ms(1);""",
        *("9600", "115200", []),
    ),
}

REPEATED = """
static inline __attribute__((always_inline)) void pump_row(void)
{
    (void)IMGBUF_PREFETCH; /* in the loop */
}
int main(void)
{
    for (uint8_t i = 0; i < 200; i++)
        pump_row();
    (void)IMGBUF_PREFETCH; /* after it */
}
"""


class Diagnostics(BackgroundTest):
    def test_each_fault_is_blamed_on_its_line_and_its_repair_is_clean(self):
        for name, (body, broken, mended, options) in FAULTS.items():
            with self.subTest(name):
                source = f"void faulty(void) {{\n{body}\n}}\nint main(void) {{ faulty(); }}\n"
                summary = self.run_headless(
                    *(self.compile(source, f"-DX={broken}", "-fno-inline"), "--strict", *options),
                    status=3 if name == "illegal-opcode" else 1,
                )
                line = self.line_of("/* here */")
                found = [(d["id"], d["symbol"], d["file"], d["line"]) for d in summary["diagnostics"]]
                self.assertEqual(found, [(name, "faulty", "test.c", line)])
                self.assertRegex(summary["stderr"], rf"s\] {name}: .* in faulty \(test.c:{line}\)\n  \w")

                summary = self.run_headless(self.compile(source, f"-DX={mended}"), "--strict", *options)
                self.assertEqual((summary["stop"], summary["diagnostics"]), ("exit", []))

    def test_every_id_has_a_faulty_firmware_and_a_row_in_the_manual(self):
        table = (SOURCE / "models/at76c402/diagnostic_kinds.c").read_text()
        ids = set(re.findall(r'\[DIAG_\w+\] =\s+\{"([a-z-]+)"', table)) - {"none"}
        planted = {name for name in ids for m in MISTAKES.values() if name in (m.said or "")}
        self.assertEqual(set(FAULTS) | planted, ids)
        manual = (SOURCE / "docs/debugging.md").read_text()
        self.assertLessEqual(ids, set(re.findall(r"^\| `([a-z-]+)` [|*]", manual, re.M)))

    def test_reported_once_a_place_with_a_count_and_the_inlined_function(self):
        summary = self.run_headless(self.compile(REPEATED))
        self.assertEqual(
            [(d["count"], d["symbol"], d["line"]) for d in summary["diagnostics"]],
            [(200, "pump_row", self.line_of("in the loop")), (1, "main", self.line_of("after it"))],
        )
        self.assertEqual(summary["stderr"].count("] fifo-underrun: IMGBUF_PREFETCH"), 2)
        self.assertRegex(summary["stderr"], r"200 x fifo-underrun .* pump_row \(test.c:")

    def test_stabs_give_the_function_and_one_hint(self):
        self.write("test.c", '#include "at76c402.h"' + REPEATED)
        self.at76emu("sdk", ".")
        self.tool("make", "CFLAGS=-Os -g -std=gnu11", "SOURCES=test.c sdk/startup.S")
        summary = self.run_headless("firmware.elf")
        self.assertEqual([(d["symbol"], d["line"]) for d in summary["diagnostics"]], [("main", None)] * 2)
        self.assertEqual(summary["stderr"].count("-gdwarf-2"), 1)

    def test_locals_that_reach_static_data_with_no_push(self):
        source = """volatile char big[1900];
            int main(void) { volatile char row[SIZE]; row[0] = big[0]; return row[0]; }"""
        for size, expected in ((100, []), (300, ["stack-overflow"])):
            summary = self.run_headless(self.compile(source, f"-DSIZE={size}"))
            self.assertEqual([entry["id"] for entry in summary["diagnostics"]], expected)

    def test_deepest_stack(self):
        source = 'int main(void) { asm volatile(".rept 30\\npush r1\\n.endr\\n.rept 30\\npop r0\\n.endr"); }'
        self.assertEqual(self.run_headless(self.compile(source))["stack_bytes"], 30 + 2)

    def test_the_bundled_camera_raises_none(self):
        self.assertEqual(self.run_headless("--frames", 2, "--strict")["diagnostics"], [])

"""Faults that a run must name, and sound firmware in many styles that it must leave alone."""

import re

from background import BackgroundTest
from harness import SDK, settings

INT_PULSE = settings("stimulus.60ms=int high", "stimulus.61ms=int low")
INT_STUCK = settings("stimulus.60ms=int high")
SERIAL = '#include "serial.h"\n'
START = "ldi r16, 0x0F $ out 0x3E, r16 $ ldi r16, 0xFF $ out 0x3D, r16"

# Endpoint 0 with no help from the SDK, polled; the manual's control transfer goes the same way.
VENDOR_DEVICE = """
static const uint8_t device[] = {18, 1, 0x10, 1, 0xFF, 0, 0, 8, 9, 0x12, 1, 0, 0, 1, 0, 0, 0, 1};
static const uint8_t config[] = {9, 2, 32, 0, 1, 1, 0, 0x80, 50,  9, 4, 0, 0, 2, 0xFF, 0, 0, 0,
                                 7, 5, 0x81, 2, 60, 0, 0,  7, 5, 0x02, 2, 2, 0, 0};
static void send(const uint8_t *data, uint8_t size)
{
    CSR0 = CSR_CONTROL_READ;
    for (uint8_t count = 8; count == 8;) {
        for (count = 0; count < 8 && size; count++, size--)
            FDR0 = *data++;
        CSR0 = CSR_KEEP | CSR_CONTROL_READ | CSR_TX_READY | (count < 8 ? CSR_DATA_END : 0);
        while ((CSR0 & (CSR_TX_READY | CSR_RX_OUT)) == CSR_TX_READY) {}
        if (CSR0 & (CSR_RX_OUT | CSR_RX_SETUP))
            return;
    }
}
int main(void)
{
    FADDR = FADDR_ENABLE;
    ECR0 = ECR_ENABLE;
    delay_ms(PAUSE);
    for (;;) {
        uint8_t setup[8];
        while (!(CSR0 & CSR_RX_SETUP)) {}
        for (uint8_t i = 0; i < 8; i++)
            setup[i] = FDR0;
        if (setup[1] == 6) {
            const uint8_t size = setup[3] == 1 ? sizeof device : sizeof config;
            send(setup[3] == 1 ? device : config, setup[6] < size ? setup[6] : size);
            continue;
        }
        CSR0 = setup[1] == REFUSED ? CSR_FORCE_STALL : CSR_DATA_END;
        while (!(CSR0 & CSR_TX_COMPLETE)) {}
        if (setup[1] == 5) {
            FADDR = FADDR_ENABLE | setup[2];
            GLB_STATE = GLB_STATE_ADDRESSED;
        }
    }
}
"""

SOUND = {
    "copies of memory that is partly filled": (
        """#include <stdlib.h>
        struct message { char kind, text[15]; } last;
        struct fields { uint8_t a : 1, b : 3, c : 4; };
        __attribute__((noinline)) void keep(struct message *m) { last = *m; }
        __attribute__((noinline)) void use(struct fields *f) { GPIO = f->a + f->b + f->c; }
        int main(void) {
            struct fields f; f.a = 1; f.b = GPIO & 7; f.c = 3; use(&f);
            struct message *volatile m = malloc(sizeof *m), *volatile next = malloc(4);
            m->kind = 0; m = realloc(m, 100); keep(m);
            return last.kind + !next;
        }""",
        [],
    ),
    "polls on after its one picture": (
        """int main(void) {
            set_window(4, 103, 5, 14); TG_CMD = TG_CMD_START; TG_CMD = TG_CMD_READ_LINE;
            for (int rows = 0;;) if (TG_STAT_AVR_RD & TG_STAT_LINE_STORED) {
                for (int x = 0; x < 300; x++) IMGBUF_PREFETCH;
                TG_STAT_AVR_WR = TG_ACK_LINE;
                if (++rows < 10) TG_CMD = TG_CMD_READ_LINE;
            } }""",
        [],
    ),
    "an echo": (
        SERIAL
        + """int main(void) { serial_start();
            return getchar() != 'U' || getchar() != 0 || getchar() != 0xFF; }""",
        settings(r"stimulus.60ms=serial U", r"stimulus.61ms=serial \x00\xff"),
    ),
    "idle": ("int main(void) { for (;;) {} }", []),
    "idle with handlers": (
        "volatile char n; ISR(EXTERNAL_VECTOR) { n++; } int main(void) { sei(); for (;;) {} }",
        INT_PULSE,
    ),
    "a long INT pulse": (
        "ISR(EXTERNAL_VECTOR) {} int main(void) { sei(); for (;;) {} }",
        settings("stimulus.60ms=int high", "stimulus.160ms=int low"),
    ),
    "a handler that leaves INT masked": (
        """void EXTERNAL_VECTOR(void) __attribute__((naked));
        void EXTERNAL_VECTOR(void) { asm("ret"); }
        int main(void) { sei(); for (;;) GPIO; }""",
        INT_STUCK,
    ),
    "a handler that leaves by longjmp": (
        """#include <setjmp.h>
        jmp_buf back; ISR(EXTERNAL_VECTOR) { longjmp(back, 1); }
        int main(void) { if (!setjmp(back)) sei(); for (;;) GPIO; }""",
        INT_STUCK,
    ),
    "restarts": (
        SERIAL + 'int main(void) { serial_start(); puts("again"); cli(); asm("jmp 0"); }',
        [],
    ),
    "a restart from a handler": (
        'ISR(EXTERNAL_VECTOR) { asm("jmp 0"); } int main(void) { sei(); for (;;) {} }',
        INT_PULSE,
    ),
    "exit and abort": ("#include <stdlib.h>\nint main(void) { if (GPIO) abort(); exit(0); }", []),
    "cli and sleep": ('int main(void) { asm("clr r24 $ cli $ sleep"); }', []),
    "waits for a button, a test and a key": (
        SERIAL + "volatile char go; int main(void) { while (!(GPIO & 1)) {} while (!go) {} }",
        settings("stimulus.150ms=gpio0 high"),
    ),
    "the C library": (
        SERIAL
        + """#include <stdlib.h>
        #include <string.h>
        char a[8], b[8], c[8] = "1234567"; int v[5] = {3, 1, 4, 1, 5};
        int less(const void *x, const void *y) { return *(int *)x - *(int *)y; }
        int main(void) {
            serial_start();
            for (volatile char n = 8; n; n--) { memcpy(a, c, n); memcpy(b, a, n); memset(c, 0, n); }
            qsort(v, 5, sizeof *v, less);
            free(malloc(40));
            for (volatile int i = 0; i < 9; i++) switch (i) {
                case 0: puts(a); break; case 1: GPIO = 3; break; case 2: GAINR = 1; break;
                case 3: GAINB = 1; break; case 4: OFFR = 2; break; case 5: OFFG = 3; break;
                case 6: OFFB = 9; break; case 7: printf("%ld\\n", 100000L / v[0]); break; }
            return v[4] - 5;
        }""",
        [],
    ),
    "a break, and bytes of zeros": (
        SERIAL
        + """int main(void) { serial_start(); for (char i = 0; i < 3; i++) {
            UART = 0; delay_ms(1); UART = 1; delay_us(20); putchar(0); putchar(0x55); putchar(0x70);
            } }""",
        [],
    ),
    "a lamp on the TX pin": ("int main(void) { for (;;) { UART ^= 1; delay_ms(25); } }", []),
    "a reset in the middle of a byte": (
        SERIAL + "int main(void) { serial_start(); for (;;) putchar('U'); }",
        settings("stimulus.60.03ms=reset low", "stimulus.61ms=reset high"),
    ),
    "a bus reset with no USB code": (
        "int main(void) { for (;;) {} }",
        settings("stimulus.60ms=usb reset"),
    ),
}

TASKS = """#include <setjmp.h>
#include <stdlib.h>
jmp_buf tasks[2]; uint8_t running, spare[64], stack[96]; volatile int turns;
void yield(void) { if (!setjmp(tasks[running])) longjmp(tasks[running ^= 1], 1); }
void task(void) { /* here */
    for (volatile char room[ROOM];; turns++) { room[0] = spare[turns & 7]; yield(); } }
int main(void) {
    uint16_t top = (uint16_t)(STACK) + 95, start = (uint16_t)task;
    uint8_t *saved = (uint8_t *)tasks[1];
    saved[18] = top; saved[19] = top >> 8; saved[21] = start; saved[22] = start >> 8;
    while (turns < 9) yield();
}"""

SOUND_ASSEMBLY = {
    "handler in the table": f"""rjmp start $ .org 24 $ inc r20 $ reti
        start: {START} $ clr r20 $ sei
        1: tst r20 $ breq 1b $ clr r24 $ cli
        2: rjmp 2b""",
    "reti in the table": f"rjmp start $ .org 24 $ reti\nstart: {START} $ sei\n1: sleep $ rjmp 1b",
    "registers cleared through Z": "ldi r30, 29 $ clr r31\n"
    "1: st Z, r31 $ dec r30 $ brpl 1b\n2: rjmp 2b",
    "a jump by RET": f"""{START}
        1: ldi r16, pm_lo8(2f) $ push r16 $ ldi r16, pm_hi8(2f) $ push r16 $ ret
        2: ldi r30, pm_lo8(1b) $ ldi r31, pm_hi8(1b) $ ijmp""",
}


class VerdictTest(BackgroundTest):
    def assemble(self, source):
        self.write("test.S", source.replace(" $ ", "\n") + "\n")
        self.tool("avr-gcc", "-mmcu=avr3", "-nostdlib", "-gdwarf-2", "test.S", "-o", "test.elf")
        return "test.elf"

    def as_hex(self, elf):
        self.tool("avr-objcopy", "-O", "ihex", elf, "test.hex")
        return "test.hex"

    def verdict(self, firmware, *options, status=1):
        return self.run_headless(
            firmware, "--strict", "--time", "300ms", "--serial-out", "sent", *options, status=status
        )

    def assert_names(self, summary, name, marker, advice="."):
        first = summary["diagnostics"][0]
        self.assertEqual(
            (first["id"], first["line"]), (name, self.line_of(marker)), summary["stderr"]
        )
        self.assertRegex(first["advice"], advice)


class NoFalseAlarms(VerdictTest):
    def test_c_at_every_level_of_optimisation_and_without_symbols(self):
        for name, (source, options) in SOUND.items():
            for flags in (["-O0"], ["-O2"], ["-Os", "-mcall-prologues", "-mrelax"]):
                with self.subTest(name, flags=flags):
                    elf = self.compile(source, *flags, SDK / "serial.c")
                    self.verdict(elf, *options, status=0)
            self.verdict(self.as_hex(elf), *options, status=0)

    def test_bare_assembly(self):
        for name, source in SOUND_ASSEMBLY.items():
            with self.subTest(name):
                self.verdict(self.assemble(source), *INT_PULSE, status=0)

    def test_a_polled_vendor_device_even_if_it_is_slow_or_the_bus_is_noisy(self):
        for pause, options in ((0, []), (150, []), (0, settings("host.error_rate=0.02"))):
            elf = self.compile(VENDOR_DEVICE, f"-DPAUSE={pause}", "-DREFUSED=99")
            self.assertEqual(self.verdict(elf, *options, status=0)["usb"]["state"], "configured")

    def test_a_bus_too_noisy_to_enumerate_is_not_the_firmwares_fault(self):
        summary = self.verdict("camera", *settings("host.error_rate=0.9"), status=0)
        self.assertEqual(summary["usb"]["state"], "failed")


class Faults(VerdictTest):
    def test_usb_states(self):
        states = [
            self.run_headless("--time", time)["usb"]["state"]
            for time in ("40ms", "60ms", "69ms", "90ms")
        ]
        self.assertEqual(states, ["detached", "default", "addressed", "configured"])
        summary = self.verdict(self.compile(VENDOR_DEVICE, "-DPAUSE=0", "-DREFUSED=9"))
        self.assertEqual(summary["usb"]["state"], "failed")
        self.assert_names(summary, "usb-enumeration", "REFUSED ?", "SET_CONFIGURATION: stalled")

    def test_wild_jumps(self):
        for target, words in (
            ("0", "null"),
            ("0xF00", "No function"),
            ("(int)table / 2", "No function"),
            ("0x7000", "No function"),
        ):
            source = f"""const char table[8] __attribute__((progmem)) = {{8, 0x95}};
                int main(void) {{ void (*volatile f)(void) = (void (*)(void))({target});
                    f(); /* here */
                    return GPIO; }}"""
            self.at76emu(
                self.compile(source),
                "--headless",
                "--time",
                "50ms",
                "--json",
                "s.json",
                status=3 if target in ("0xF00",) else 0,
            )
            self.assertRegex(
                self.read("s.json").decode(),
                rf'(?s)"wild-jump".*?"line": {self.line_of("here")},.*{words}',
            )

    def test_a_tasks_stack_may_lie_in_an_array_but_not_leave_it(self):
        for stack in ("stack", "malloc(96)"):
            self.verdict(self.compile(TASKS, "-DROOM=20", f"-DSTACK={stack}"), status=0)
        elf = self.compile(TASKS, "-DROOM=100", "-DSTACK=stack")
        self.assert_names(self.run_headless(elf, "--time", "45ms"), "stack-overflow", "here")

    def test_locals_that_reach_the_heap_or_leave_ram(self):
        source = """#include <stdlib.h>
            __attribute__((noinline)) void f(void) { volatile char b[SIZE]; b[0] = 0; } /* here */
            int main(void) { char *volatile p = HEAP; f(); return 0; }"""
        self.verdict(self.compile(source, "-DSIZE=400", "-DHEAP=malloc(1500)"), status=0)
        for flags in (
            ["-DSIZE=700", "-DHEAP=malloc(1500)", "-mrelax"],
            ["-DSIZE=2100", "-DHEAP=0"],
        ):
            self.assert_names(self.verdict(self.compile(source, *flags)), "stack-overflow", "here")

    def test_a_copy_of_an_unwritten_byte_is_blamed_where_it_is_used(self):
        source = """#include <string.h>
            char copy[16]; volatile char size = 16;
            int main(void) { memcpy(copy, (char *)0xC00, size);
                GPIO = copy[5]; /* here */
            }"""
        self.assert_names(self.verdict(self.compile(source)), "uninitialized-read", "here")

    def test_sleep_with_interrupts_off(self):
        source = 'ISR(EXTERNAL_VECTOR) {}\nint main(void) { for (;;) asm("sleep"); } /* here */'
        summary = self.verdict(self.compile(source), *INT_PULSE)
        self.assert_names(summary, "endless-wait", "here", "sei")

    def test_a_smashed_stack_names_the_write(self):
        source = """#include <string.h>
            volatile uint8_t size = 10;
            __attribute__((noinline)) void fill(void)
            {
                char row[4];
                memset(row, 0, size); /* the write */
                asm volatile("" :: "r"(row) : "memory");
            } /* the return */
            int main(void) { volatile char room[20]; room[0] = 0; fill(); return room[0]; }"""
        summary = self.verdict(self.compile(source))
        self.assert_names(
            summary, "wild-jump", "the return", rf"smashed.*test.c:{self.line_of('the write')}\)"
        )

    def test_an_interrupt_with_no_handler_with_and_without_a_table(self):
        elf = self.compile("int main(void) {\nsei(); /* here */\nfor (;;) {} }")
        self.assert_names(
            self.verdict(elf, *INT_PULSE), "unhandled-interrupt", "here", "EXTERNAL_VECTOR"
        )
        self.assertEqual(self.run_headless(elf, *INT_PULSE, status=1)["exit_code"], 255)
        self.assertEqual(
            self.verdict(self.as_hex(elf), *INT_PULSE)["diagnostics"][0]["id"],
            "unhandled-interrupt",
        )
        for source in (
            "{} $ sei\n1: .rept 20 $ inc r3 $ .endr $ rjmp 1b",
            "rjmp 1f $ .org 32\n1: {} $ sei\n2: rjmp 2b",
        ):
            summary = self.verdict(self.assemble(source.format(START)), *INT_PULSE)
            self.assertEqual(summary["diagnostics"][0]["id"], "unhandled-interrupt")

    def test_a_pin_that_stays_high_starves_the_program(self):
        elf = self.compile(
            "ISR(EXTERNAL_VECTOR) {} /* here */\nint main(void) { sei(); for (;;) {} }"
        )
        self.assert_names(
            self.verdict(elf, *INT_STUCK), "interrupt-storm", "here", "INT is a level"
        )

    def test_a_halt_with_work_after_the_cli(self):
        elf = self.compile("int main(void) {\ncli(); /* here */\nGAINR = 1;\nfor (;;) {} }")
        self.assert_names(self.verdict(elf), "halt", "here")

    def test_flags_that_no_handler_can_set(self):
        source = """QUALIFIER char seen; ISR(EXTERNAL_VECTOR) { seen = 1; }
            int main(void) { ENABLE;
                while (!seen) {} /* here */
            }"""
        for qualifier, enable, advice in (("", "sei()", "volatile"), ("volatile", "", "sei")):
            elf = self.compile(source, f"-DQUALIFIER={qualifier}", f"-DENABLE={enable}")
            self.assert_names(self.verdict(elf, *INT_PULSE), "endless-wait", "here", advice)

    def test_the_baud_rate_is_measured(self):
        source = SERIAL + 'int main(void) { serial_start(); puts("Hello"); }'
        for baud in (1200, 9600, 57600, 230400):
            elf = self.compile(source, SDK / "serial.c", f"-DSERIAL_BAUD={baud}UL")
            (entry,) = self.verdict(elf)["diagnostics"]
            self.assertIn(f"send at {baud} baud", entry["advice"])
            self.verdict(elf, *settings(f"board.baud={baud}"), status=0)

    def test_allow(self):
        elf = self.compile("int main(void) { GAINR = 64; TEST_MODE = 1; }")
        self.verdict(elf, "--allow", "value-range")
        self.assertEqual(
            len(self.verdict(elf, "--allow", "value-range,unspecified", status=0)["diagnostics"]), 2
        )
        self.assert_refused(
            [elf, "--headless", "--allow", "valu-range"], "nearest is 'value-range'"
        )


class Stuck(VerdictTest):
    def test_the_stack_the_register_and_the_reason(self):
        source = """__attribute__((noinline)) void read_row(void)
            {
                wait_for_line(); /* the wait */
                GPIO = IMGBUF_PREFETCH;
            }
            int main(void) { read_row(); /* the call */
                return GPIO; }"""
        summary = self.run_headless(
            self.compile(source), "--frames", 1, "--timeout", "55ms", status=4
        )
        stuck = summary["stuck"]
        self.assertEqual(
            [frame["symbol"] for frame in stuck["stack"]], ["wait_for_line", "read_row", "main"]
        )
        self.assertEqual(
            [frame["line"] for frame in stuck["stack"][1:]],
            [self.line_of("the wait"), self.line_of("the call")],
        )
        self.assertEqual(stuck["polls"], ["TG_STAT_AVR_RD"])
        self.assertRegex(
            summary["stderr"],
            re.compile(
                "test.c:4.*test.c:7.*for TG_STAT_LINE_STORED\n  no scan has been started", re.S
            ),
        )

    def test_a_variable_and_a_loop_that_reads_nothing(self):
        for body, words in (
            ("while (!ready) {}", "it polls ready\n  interrupts are off"),
            ("for (;;) {}", "reads nothing"),
        ):
            elf = self.compile(f"volatile char ready; int main(void) {{ {body} }}")
            said = self.run_headless(elf, "--frames", 1, status=4)["stderr"]
            self.assertIn("main (test.c:2)", said)
            self.assertIn(words, said)

    def test_a_timeout_without_frames_is_said_to_be_ignored(self):
        self.assertIn(
            "--timeout is ignored", self.run_headless("--time", "1ms", "--timeout", "1s")["stderr"]
        )

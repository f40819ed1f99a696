"""--gdb as IDEs drive it, and packet by packet against the protocol's document."""

import re
import signal
import socket

from background import PATIENCE_S
from harness import PROGRAM_ON_PATH, settings
from test_gdb import HANDLER, GdbTest

LONGJMP = """
#include <setjmp.h>
static jmp_buf restart;
static volatile uint8_t count;
ISR(EXTERNAL_VECTOR) { longjmp(restart, 1); }
int main(void)
{
    if (!setjmp(restart))
        sei();
    for (;;)
        count++;
}
"""


class Ide(GdbTest):
    def test_run_restarts_the_firmware_and_its_stimulus_even_after_an_exit(self):
        source = (
            "int main(void) { uint8_t n = 0; while (!(GPIO & 1)) { n++; delay_ms(1); } return n; }"
        )
        self.serve(self.compile(source), *settings("stimulus.50ms=gpio0 high"))
        passes = "exited with code 07"  # from the end of the download at 43.7 ms
        self.expect(
            "break main",
            *(("run", "Breakpoint 1, main"), ("monitor time", "^0.0437"), "next"),
            *(("run", "Breakpoint 1, main"), ("continue", passes), "delete", ("run", passes)),
            target="extended-remote",
        )
        self.assertEqual(self.summary_at_end(1)["stop"], "exit")

    def test_kill_ends_the_run_once_the_debugger_has_gone(self):
        self.serve(self.counter())
        self.expect(
            "stepi", "kill", "break main", ("run", "Breakpoint 1"), "kill", target="extended-remote"
        )
        self.assertEqual(self.summary_at_end()["stop"], "interrupted")

    def test_monitor_commands_and_a_jump_after_a_reset(self):
        self.serve(self.counter(status=9))
        end = self.line_of("the end")
        self.expect(
            *("tbreak twice", "continue", ("monitor halt", "halted: .* twice")),
            (
                "monitor backtrace",
                rf"#0 .* twice \(test.c:\d+\)\n#1 .* main \(test.c:{self.line_of('the call')}\)\n$",
            ),
            *(
                "monitor reset",
                "maintenance flush register-cache",
                "break twice",
                "set $sp = 0x800ff0",
            ),
            *(f"tbreak {end}", "set confirm off", (f"jump {end}", "Temporary breakpoint 3, main")),
        )

    def test_stepi_follows_a_handler_that_never_returns(self):
        self.serve(self.compile(LONGJMP), *settings("stimulus.1ms=int high"))
        self.expect("tbreak main", "continue", "stepi 80", ("p count > 0", "= 1"))

    def test_a_run_that_is_cut_off_has_not_exited(self):
        self.serve(self.compile(HANDLER), "--time", "50ms")
        self.expect(("continue", "reached its --time.*terminated with signal SIGALRM"))

    def test_load_passes_over_an_eeprom_section(self):
        self.serve(
            self.compile(
                'const char k[] __attribute__((section(".eeprom"), used)) = "ab";'
                'int main(void) {}',
                "-Wl,--section-start=.eeprom=0x810000",
            )
        )
        self.expect(("load", r"\.eeprom.*Transfer rate"), ("continue", "exited normally"))

    def test_make_debug_knows_the_registers(self):
        self.at76emu("sdk", ".")
        commands = "print GPIO_DIR\nprint END_COL\nnext\nprint END_COL\n"
        commands += "run\ny\nprint/x TG_CMD_START\nquit\ny\n"
        said = self.tool(
            "make", "debug", "OPTIONS=--headless", input=commands, env=PROGRAM_ON_PATH
        ).stdout
        self.assertRegex(
            said, r"(?s)Breakpoint 1, main.*= 255 .*= 107 .*= 103 .*Breakpoint 1, main.*= 0x2"
        )

    def test_the_commands_of_the_launch_file(self):
        self.at76emu("sdk", ".")
        self.tool("make")
        commands = re.findall(r'"text": "(.*)"', self.read(".vscode/launch.json").decode())
        commands = [c.replace("--gdb -", "--gdb - --headless") for c in commands if "${" not in c]
        script = "\n".join(
            [*commands, "-break-insert main", "-exec-run", "-data-evaluate-expression GPIO_DIR", ""]
        )
        said = self.tool(
            "avr-gdb", "-nx", "--interpreter=mi", input=script, env=PROGRAM_ON_PATH
        ).stdout
        self.assertRegex(said, r'(?s)breakpoint-hit.*func="main".*\^done,value="255')


class Packets(GdbTest):
    def setUp(self):
        super().setUp()
        self.serve(self.compile("int main(void) { for (;;) { GPIO = 1; GPIO = 2; } }"))
        self.link = socket.create_connection(("127.0.0.1", self.port), PATIENCE_S)
        self.addCleanup(self.link.close)

    def send(self, text):
        self.link.sendall(f"${text}#{sum(text.encode()) % 256:02x}".encode())

    def receive(self):
        frame = ""
        while not (found := re.search(r"\$([^#]*)#..", frame)):
            frame += self.link.recv(1).decode() or self.fail("closed")
        return self.receive() if re.fullmatch("O([0-9a-f]{2})+", found[1]) else found[1]

    def ask(self, *texts):
        return [self.send(text) or self.receive() for text in texts]

    def pc(self):
        return int.from_bytes(bytes.fromhex(self.ask("p22")[0]), "little")

    def test_two_kinds_of_breakpoint_at_one_address(self):
        self.assertEqual(self.ask("Z0,22,2", "Z1,22,2", "z0,22,2", "c"), ["OK", "OK", "OK", "T05"])
        self.assertEqual(self.pc(), 0x22)

    def test_step_and_continue_from_an_address(self):
        for packet in ("s24", "S05;24"):
            self.assertEqual((self.ask(packet), self.pc()), (["T05"], 0x26))
        self.assertEqual((self.ask("Z0,22,2", "c20")[1], self.pc()), ("T05", 0x22))
        self.assertEqual(self.ask("s9000", "sx", "vCont;q"), ["E01"] * 3)

    def test_a_watchpoint_set_twice_is_one_and_the_last_stop_is_repeated(self):
        watch = "2,800049,1"
        self.assertEqual(self.ask("Z" + watch, "Z" + watch, "c", "?")[2:], ["T05watch:800049;"] * 2)
        self.ask("z" + watch)
        self.assertEqual(self.ask("s", "s", "s", "s"), ["T05"] * 4)

    def test_a_refused_answer_is_sent_again(self):
        (answer,) = self.ask("m0,4")
        self.link.sendall(b"-")
        self.assertEqual(self.receive(), answer)

    def test_there_is_one_thread(self):
        self.assertEqual(self.ask("T1", "Hg0", "Hc-1", "T2", "Hg7", "T"), ["OK"] * 3 + ["E01"] * 3)

    def test_ctrl_c_while_stopped_waits_for_the_next_resume(self):
        self.link.sendall(b"\x03")
        self.assertEqual(self.ask("?", "c", "s"), ["S05", "T02", "T05"])

    def test_a_signal_to_the_emulator_is_passed_on(self):
        self.ask("qRcmd," + b"diagnostics ignore".hex())
        self.send("c")
        self.assertEqual(self.link.recv(1), b"+")
        self.emulator.send_signal(signal.SIGTERM)
        self.assertEqual(self.receive(), "X0f")

"""The program in a real pseudo-terminal, as a screen emulator shows it."""

import os
import re
import subprocess
import sys
import termios

import pexpect
import pyte
import pytest
from support import PROGRAM, write

import fairride

KEY = "Press a key"
PRICES = "Enter to finish"


class Terminal:
    def __init__(self, command, columns=80, lines=24, **environment):
        self.screen = pyte.HistoryScreen(columns, lines, history=1000)
        self._stream, self.raw = pyte.Stream(self.screen), ""
        env = os.environ | {"TERM": "xterm-256color"} | environment
        words = PROGRAM[1:] + command.split()
        self.child = pexpect.spawn(
            PROGRAM[0], words, timeout=150, env=env, encoding="utf-8", dimensions=(lines, columns)
        )
        self.child.delaybeforesend = None

    def until(self, *patterns):
        found = self.child.expect([*patterns, pexpect.EOF])
        text = self.child.before + (self.child.after if found < len(patterns) else "")
        self.raw += text
        self._stream.feed(text)
        return found < len(patterns)

    @property
    def text(self):
        return "\n".join(self.screen.display)

    def status(self):
        self.until()
        self.child.close()
        return self.child.exitstatus


def test_the_live_view_fits_80_by_24_and_shows_labels_as_typed():
    write("links.csv", "from,to,length,free_flow_time,capacity\n[red]x[/],<b>x</b>,5,6,10\n")
    write("trips.csv", "origin,destination,trips\n[red]x[/],<b>x</b>,100\n")
    terminal = Terminal(
        "run --network links.csv --trips trips.csv --days 2 --follow 3", NO_COLOR="1"
    )
    assert terminal.until("\x1b\\[\\?25h")  # The view ends by showing the cursor again.
    assert not terminal.screen.history.top
    for words in (
        "day 2 of 2",
        "[settle]",
        "offers",
        "optimum proven",
        "stable: 20",
        "Busiest links",
        "Sample matches",
        "Car-km saved",
        "Following 3",
        "[red]x[/] → <b>x",
        "reaches <b>x</b>",
    ):
        assert words in terminal.text
    assert terminal.status() == 0
    assert "fairride report outputs/links-001" in terminal.text
    assert not re.search(r"\x1b\[(\d+;)*[349]\d", terminal.raw)


def test_piped_output_is_plain_lines(cli):
    said = cli("run town --days 1")
    assert re.match(
        r"day 1 morning: 400 booked, .* milp, optimum proven.*; audit passed\n", said.out
    )
    assert "\x1b" not in said.out


def test_an_escape_in_a_label_cannot_steer_the_terminal(cli):
    write("links.csv", "from,to,length,free_flow_time\n\x1b[2Ja,b,5,6\n")
    write("trips.csv", "origin,destination,trips\n\x1b[2Ja,b,10\n")
    said = cli("assign --network links.csv --trips trips.csv")
    assert "\\x1b[2Ja → b" in said.out


def test_the_first_run_says_that_it_compiles(tmp_path):
    cold = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cache")}
    first, second = (
        subprocess.run([*PROGRAM, "check", "toy"], env=cold, capture_output=True, text=True)
        for _ in range(2)
    )
    assert ("compiling" in first.stderr, second.stderr) == (True, "")


def test_help_loads_no_numerical_library():
    code = (
        "import sys, fairride.cli; print({'numpy', 'numba', 'pandas', 'pydantic'} &"
        " set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "set()\n"
    assert (
        subprocess.check_output([*PROGRAM, "--version"], text=True)
        == f"fairride {fairride.__version__}\n"
    )


@pytest.mark.parametrize("size", [(80, 24), (120, 40)])
def test_every_page_of_every_lesson_fits_the_screen(size):
    terminal, titles = Terminal("teach all --set run.days=12", *size), set()
    while terminal.until(KEY, PRICES):
        assert terminal.screen.display[0].startswith("Lesson ")
        titles.add(terminal.screen.display[0][:8])
        terminal.child.send("\r")
    assert len(titles) == 6
    assert terminal.status() == 0


def test_the_student_types_prices_and_the_travelers_answer():
    terminal = Terminal("teach core --set toy.epsilon=0.5")
    for _ in range(2):
        terminal.until(KEY)
        terminal.child.send(" ")
    terminal.until(PRICES)
    for typed, answer in (
        ("five", "Type two numbers"),
        ("5 5", "D1 and I gain 1 more"),
        ("5,5 4,5", "That is in the core"),
        ("7, 4", "I would lose 1"),
    ):
        terminal.child.sendline(typed)
        terminal.until(PRICES)
        assert answer in terminal.text
    terminal.child.sendline("q")
    assert terminal.status() == 0


def test_ctrl_c_in_a_lesson_restores_the_terminal():
    terminal = Terminal("teach 1")
    terminal.until(KEY)
    usual = termios.ECHO | termios.ICANON
    assert not termios.tcgetattr(terminal.child.child_fd)[3] & usual
    terminal.child.sendintr()
    terminal.until()
    assert termios.tcgetattr(terminal.child.child_fd)[3] & usual == usual
    assert terminal.status() == 130
    assert "Traceback" not in terminal.raw


@pytest.mark.parametrize(
    ("typed", "answer"), [("", "P1 pays 5 and"), ("oops\n5.9 4.1\n", "P1 pays 5.9 and")]
)
def test_a_pipe_that_stays_open_never_holds_a_lesson_up(typed, answer):
    with subprocess.Popen(
        [*PROGRAM, "teach", "3"], stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True
    ) as process:
        process.stdin.write(typed)
        process.stdin.flush()
        assert process.wait(150) == 0
        assert answer in process.stdout.read()


def test_lessons_follow_their_settings(cli):
    assert "would make 2.8" in cli("teach 2 --auto --set toy.epsilon=0.4").words
    assert "Stability costs 180" in cli("teach bypass --auto").words
    assert "fifty-fifty" in cli("teach").out
    assert cli("teach 9").status == cli("teach 1 --auto --set platform.fee=9").status == 2

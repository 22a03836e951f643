"""BusyBox's sh on a terminal, used as a person would."""

import contextlib
import fcntl
import os
import re
import struct
import termios

from .helpers import LIMITED_LAUNCHER, ROOT, Session, busybox, contains, equal, make, run

PROMPT = "/host # "
LEFT, UP, BACKSPACE, ESCAPE = "\033[D", "\033[A", "\x7f", "\033"
CTRL_C, CTRL_D, CTRL_U, CTRL_Z = "\x03", "\x04", "\x15", "\x1a"


@contextlib.contextmanager
def shell():
    with Session([*LIMITED_LAUNCHER, "--add", busybox(), "run busybox sh"]) as session:
        session.expect(PROMPT)
        yield session


def enter(session, keys):
    """Returns what the command printed."""
    session.send(keys + "\r")
    session.expect("\n")
    return re.sub(r"\r|\033\[[0-9;]*[A-Za-z]", "", session.expect(PROMPT)).removesuffix(PROMPT)


def test_listings_pipes_and_line_editing():
    with shell() as session:
        size = os.path.getsize(busybox())
        assert re.search(rf"-rwxr-xr-x +1 .* {size} .* busybox", enter(session, "ls -l"))
        assert re.search(r"Mem: +12\d{4} .*\nSwap: +32\d{3} ", enter(session, "free"))
        assert re.search(r"\n +2 .* busybox sh\n", enter(session, "ps"))
        equal(enter(session, "seq 1000 | sort -rn | head -1"), "1000\n")
        equal(enter(session, f"junk{CTRL_U}echo wrldx{BACKSPACE}{LEFT * 3}o"), "world\n")
        equal(enter(session, f"{UP}s"), "worlds\n")
        session.send(CTRL_D)
        equal(session.wait(), 0)
        equal(session.mode(), session.first_mode)


def test_vi_edits_and_saves():
    with shell() as session:
        enter(session, "echo tree >notes")
        session.send("vi notes\r")
        session.expect("notes 1/1")
        session.send(f"ah{ESCAPE}")
        session.expect("- notes [Modified]")
        session.send(f"Oone{ESCAPE}")
        session.expect("- notes [Modified] 1/2")
        session.send(":wq\r")
        session.expect(PROMPT)
        equal(enter(session, "cat notes"), "one\nthree\n")


def start_shouting(session, command="awk '{ print toupper($0); fflush() }'"):
    session.send(f"{command}\rabd{BACKSPACE}c\r")
    session.expect("ABC\r\n")


def test_keys_interrupt_suspend_and_end_a_job():
    with shell() as session:
        start_shouting(session)
        session.send(CTRL_C)
        session.expect(PROMPT)
        equal(enter(session, "echo $?"), "130\n")

        start_shouting(session)
        session.send(CTRL_Z)
        contains(session.expect(PROMPT), "Stopped")
        enter(session, "bg")
        state = enter(session, "until jobs >list; grep input list; do :; done")
        contains(state, "Stopped (tty input)")
        start_shouting(session, "fg")
        session.send(CTRL_D)
        session.expect(PROMPT)
        equal(enter(session, "echo $?; jobs"), "0\n")


def test_programs_learn_the_size_of_the_terminal():
    launcher = [*LIMITED_LAUNCHER, "--add", busybox(), "run busybox stty size"]
    with Session(["sh", "-c", 'read -r go && exec "$@"', "sh", *launcher]) as session:
        fcntl.ioctl(session.terminal, termios.TIOCSWINSZ, struct.pack("4H", 50, 132, 0, 0))
        session.send("\n")
        session.expect("50 132")


def test_make_shell_reads_a_script_from_a_pipe():
    contains(make("shell", "OPTIONS=--timeout 60", input="expr 6 '*' 7\n").stdout, "42\n")


def test_a_failed_fetch_names_the_cure_and_leaves_nothing():
    os.mkdir("bin")
    with open(os.open("bin/apt-get", os.O_WRONLY | os.O_CREAT, 0o755), "w") as mock:
        mock.write("#!/bin/sh\nexit 100\n")
    here = os.getcwd()
    environment = {**os.environ, "XDG_CACHE_HOME": here, "PATH": f"{here}/bin:{os.defpath}"}
    done = run([ROOT / "iso/fetch-busybox"], status=1, env=environment)
    contains(done.stderr, "cannot fetch BusyBox", f"copy one to {here}/pagoda/busybox")
    equal((done.stdout, os.listdir("pagoda")), ("", []))

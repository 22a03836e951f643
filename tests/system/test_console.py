"""The prompt on a terminal, on the screen and from the keyboard."""

import shlex
import signal

from .helpers import (ISO, LIMITED_LAUNCHER, PROMPT, SECONDS, Monitor, Session, contains, equal,
                      wait_until)


def test_plain_qemu_gives_the_prompt_on_serial_and_screen():
    with Session(["timeout", "--foreground", str(SECONDS), "qemu-system-i386",
                  "-cdrom", ISO, "-serial", "stdio", "-display", "none", "-nic", "none",
                  *Monitor.ARGUMENTS]) as session:
        session.expect(PROMPT)
        monitor = Monitor()
        wait_until(lambda: PROMPT in monitor.screen(), "the prompt is on the screen")
        monitor.press(*"buddyx", "backspace", *"info", "ret")
        session.expect("Normal")
        wait_until(lambda: "Normal" in monitor.screen(), "the answer is on the screen")
        contains(monitor.screen(), PROMPT + "buddyinfo")
        session.send("poweroff\r")
        equal(session.wait(), 0)


def test_terminal_is_raw_and_then_restored():
    for ending, status in (("poweroff\r", 0), ("\x1d", 0), ("crash panic\r", 125), (None, 143)):
        with Session(LIMITED_LAUNCHER) as session:
            session.expect(PROMPT)
            assert session.mode() != session.first_mode
            if ending:
                session.send(ending)
            else:
                session.process.send_signal(signal.SIGTERM)
            equal(session.wait(), status)
            equal(session.mode(), session.first_mode)


def test_prompt_follows_the_commands_and_survives_ctrl_c():
    with Session([*LIMITED_LAUNCHER, "--interactive", "buddyinfo"]) as session:
        contains(session.expect(PROMPT), "Normal")
        session.send("nonsense\x03")
        session.expect("\n")
        session.send("meminfo\r")
        session.expect("MemTotal")


def test_background_job_is_not_stopped_by_its_terminal():
    launch = shlex.join([*LIMITED_LAUNCHER, "buddyinfo"])
    for job in (launch, launch + " | cat"):
        with Session(["bash", "-mc", f"{job} & wait $!; echo status=$?."]) as session:
            session.send("typed ahead\n")
            contains(session.expect("status="), "Normal")
            equal(session.expect("."), "0.")

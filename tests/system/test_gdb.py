"""Debugging with gdb, scripted through its standard input."""

import re

from .helpers import LIMITED_LAUNCHER, Session, contains, equal, make, pagoda


def test_backtrace_in_the_fault_handler_has_source_lines():
    script = "break handle_page_fault\ncontinue\nbacktrace\nkill\n"
    output = pagoda("--gdb", "pressure size=64K", input=script).stdout
    assert re.search(r"#0 +handle_page_fault .*\s+at \S*mm/vm/fault\.c:\d+", output), output
    assert re.search(r"#\d+ .*run_pressure \([^)]*\)\s+at \S+\.c:\d+", output), output
    assert "in ?? ()" not in output.partition("#0")[2], output
    assert re.search(r"handle_page_fault .*\n(.*\n)?\d+\t(?!in |mm/vm)", output), output


def test_make_debug_stops_at_the_c_entry_and_runs_on():
    output = make("debug", "COMMAND=buddyinfo", "OPTIONS=--timeout 60", input="continue\n").stdout
    assert re.search(r"kernel_main \([^)]*\)\s+at \S*kernel/main\.c:\d+", output), output
    contains(output, "Normal")


def test_ctrl_c_stops_the_kernel_and_not_the_launcher():
    arguments = ["env", "TERM=dumb", *LIMITED_LAUNCHER, "--gdb", "help; crash hang"]
    with Session(arguments) as session:
        session.expect("(gdb) ")
        session.send("continue\n")
        session.expect("selftest")
        session.send("\x03")
        session.expect("SIGINT")
        session.send("quit\n")
        equal(session.wait(), 0)
        equal(session.mode(), session.first_mode)

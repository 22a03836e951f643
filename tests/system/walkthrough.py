"""Scripts gdb against a live QEMU, and replays the session that a page of docs/ shows.

In a page, only fenced blocks count. A `c` block that opens with `/* NAME.c */` is saved under that
name. A `$ ` line is run, and the one with `--gdb` starts the session. Each `(gdb) ` line is typed
into it, and the lines below it must appear in its answer, in order. Spacing, hexadecimal numbers
and source line numbers may differ, and `...` stands for any text.
"""

import os
import re
import shlex
from pathlib import Path

from .helpers import LIMITED_LAUNCHER, ROOT, run

MARK = "@next@"
MAY_DIFFER = {r"\.\.\.": r".*", r"0x[0-9a-f]+": r"0x[0-9a-f]+", r"(?<=\w:)\d+$": r"\d+",
              r"^\d+(?=\t|  )": r"\d+", r"\s+": r"\s+"}


def debug(arguments, commands, launcher=LIMITED_LAUNCHER):
    """Returns gdb's answer to each command, and the machine's own output."""
    setup = ["set width 0", "set prompt", "set logging overwrite on", "set logging redirect on",
             "set logging enabled on"]
    script = f"\necho {MARK}\n".join(["\n".join(setup), *commands, ""])
    output = run([*launcher, *arguments], input=script).stdout.replace("\r", "")
    log = Path("gdb.txt").read_text(errors="replace")
    answers = log.split(MARK)[1:-1]
    assert len(answers) == len(commands), f"gdb ended early:\n{log}{output}"
    assert "Python Exception" not in log and "Traceback" not in log, log
    return answers, output


def pattern_for(line):
    pieces = re.split(f"({'|'.join(MAY_DIFFER)})", line.strip())
    pattern, position = "", 0
    for place, piece in enumerate(pieces):
        kinds = (loose for kind, loose in MAY_DIFFER.items()
                 if re.compile(kind).match(line.strip(), position))
        pattern += next(kinds) if place % 2 else re.escape(piece)
        position += len(piece)
    return re.compile(rf"^\s*{pattern}\s*$", re.MULTILINE)


def check_answer(command, shown, answer):
    position = 0
    for line in shown:
        if line.strip() not in ("", "..."):
            found = pattern_for(line).search(answer, position)
            assert found, f"the page shows {line!r} after `{command}`, but gdb said:\n{answer}"
            position = found.start() + len(found[0].rstrip())


def read_page(page):
    """Saves the page's files. Returns its shell commands, and gdb's with the lines shown below."""
    shell, steps = [], []
    for language, block in re.findall(r"^```(\w*)\n(.*?)^```", page, re.MULTILINE | re.DOTALL):
        if language == "c" and (name := re.match(r"/\* (\w+\.c) \*/", block)):
            Path(name[1]).write_text(block)
            continue
        shown = []
        for line in block.splitlines():
            if line.startswith("$ "):
                shell.append(shlex.split(line[2:]))
                shown = []
            elif line.startswith("(gdb) "):
                steps.append((line.removeprefix("(gdb) "), shown := []))
            else:
                shown.append(line)
    return shell, steps


def replay(name):
    """Replays docs/NAME. Returns each command with its answer, for checks of exact values."""
    os.environ.pop("PAGODA_SET", None)  # a page shows the defaults
    (*preparations, launch), steps = read_page((ROOT / "docs" / name).read_text())
    assert launch[0].endswith("pagoda") and steps, f"{name} shows no session"
    for command in preparations:
        run(command)
    answers, _ = debug(launch[1:], [command for command, _ in steps])
    for (command, shown), answer in zip(steps, answers):
        check_answer(command, shown, answer)
    return [(command, answer) for (command, _), answer in zip(steps, answers)]

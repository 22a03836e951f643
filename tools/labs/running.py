"""Builds a copy for grading, and runs its cases so that each can fail alone.

A case on the host has a process of its own. Cases in the kernel share a boot for as long as they
pass. The machine stops at the first failure, panic or hang, and a new one runs the rest.
"""

from __future__ import annotations

import collections
import itertools
import os
import re
import subprocess
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Iterator

from . import crashes
from .cases import ON_HOST, Case, Outcome
from .catalog import Lab
from .refusal import Refusal

BUILD = "build/grade"
# Counting instructions makes each run the same on any host, and lets the guest skip its sleeps.
MACHINE = ["--icount", "--mem", "16M", "--set", "swap=4M"]
# The cases have a watchdog of their own. This limit is for when that cannot run.
HOST_SECONDS = 30
BUILD_SECONDS = 900
LINES_KEPT = 40  # of what a case prints
VERDICT = re.compile(r"(not )?ok \d+ (\w+)$")
FRAMING = re.compile(r"KTAP version|1\.\.\d+$|audit audits=\d+ faults=0$")
PROCESSORS = os.cpu_count() or 1


def environment() -> dict[str, str]:
    """The compiler that the user chose still counts, but make's own flags and PAGING do not."""
    dropped = ("MAKEFLAGS", "MFLAGS", "MAKELEVEL", "PAGING", "PAGODA_SET", "PWD")
    return {**{name: value for name, value in os.environ.items() if name not in dropped},
            "ASAN_OPTIONS": "detect_leaks=0:color=never", "UBSAN_OPTIONS": "print_stacktrace=1"}


def build(tree: Path, lab: Lab) -> tuple[bool, str]:
    """Returns whether it built, and what the compiler said. A warning never costs points."""
    command = ["make", f"-j{PROCESSORS}", f"BUILD={BUILD}", "CHECKED=1", "STEP=1", "WERROR=",
               f"GRADED_LAB={lab.name}", "lab-cases"]
    try:
        done = subprocess.run(command, cwd=tree, env=environment(), timeout=BUILD_SECONDS,
                              stdin=subprocess.DEVNULL, capture_output=True)
    except subprocess.TimeoutExpired:
        return False, f"the build did not end within {BUILD_SECONDS} s"
    said = re.sub(r"(?m)^make(\[\d+\])?: \*\*\* .*\n", "", done.stderr.decode(errors="replace"))
    # A file that is compiled both for the kernel and for the host gets each message twice.
    messages = dict.fromkeys(re.split(r"(?m)^(?=\S)", said))
    return done.returncode == 0, "".join(messages).rstrip()


def command_for(lab: Lab, cases: list[Case]) -> list[str]:
    if cases[0].place == ON_HOST:
        return [f"{BUILD}/host-cases-{lab.name}", cases[0].name]
    return [f"{BUILD}/pagoda", *MACHINE, "--add", f"{BUILD}/jobs",
            "--set", "check=" + ",".join(case.name for case in cases)]


def run_until_one_fails(tree: Path, lab: Lab, cases: list[Case]) -> list[Outcome]:
    on_host = cases[0].place == ON_HOST
    limit = [] if on_host else ["--boot", "own", "--timeout", str(HOST_SECONDS)]
    outcomes: list[Outcome] = []
    printed: collections.deque[str] = collections.deque(maxlen=LINES_KEPT)
    report: list[str] = []  # a sanitizer's, which ends a case on the host
    with tempfile.TemporaryFile("w+", errors="replace") as output:
        done = subprocess.run(command_for(lab, cases) + limit, cwd=tree, env=environment(),
                              stdin=subprocess.DEVNULL, stdout=output,
                              stderr=output if on_host else subprocess.PIPE)
        output.seek(0)
        for line in output:
            verdict = VERDICT.search(line)
            if verdict and len(outcomes) < len(cases) and verdict[2] == cases[len(outcomes)].name:
                remarks = crashes.explain_audit("".join(printed), tree)
                remarks += crashes.explain_host_crash("".join(report), tree)
                outcomes.append(Outcome(cases[len(outcomes)], not verdict[1], remarks.strip()))
                printed.clear()
            elif not FRAMING.match(line):
                (report if report or crashes.REPORT_START.match(line) else printed).append(line)
    if len(outcomes) < len(cases) and all(outcome.passed for outcome in outcomes):
        log = (done.stderr or b"").decode(errors="replace")
        if re.search(r"^pagoda: (cannot run|QEMU failed)", log, re.MULTILINE):
            raise Refusal(f"the cases cannot run on this computer:\n{log.strip()}")
        printed.append(crashes.explain_panic(log, tree / BUILD / "pagoda.elf"))
        outcomes.append(Outcome(cases[len(outcomes)], False, "".join(printed).strip()))
    return outcomes


def run_group(tree: Path, lab: Lab, cases: list[Case]) -> list[Outcome]:
    outcomes: list[Outcome] = []
    while rest := cases[len(outcomes):]:
        outcomes += run_until_one_fails(tree, lab, rest[:1] if rest[0].place == ON_HOST else rest)
    return outcomes


def run(tree: Path, lab: Lab, cases: list[Case]) -> Iterator[Outcome]:
    """Yields the outcomes in order, each step's as soon as they are known."""
    groups = itertools.groupby(cases, lambda case: (case.step, case.place))
    pool = ThreadPoolExecutor(PROCESSORS)
    try:
        for future in [pool.submit(run_group, tree, lab, list(group)) for _, group in groups]:
            yield from future.result()
    finally:
        pool.shutdown(cancel_futures=True)


def debug(tree: Path, lab: Lab, case: Case) -> int:
    """Runs one case under gdb, which stops before the case begins."""
    command = command_for(lab, [case])
    if case.place == ON_HOST:
        command = ["gdb", "-q", "-ex", "set follow-fork-mode child", "-ex", "start", "--args",
                   *command]
    else:
        command += ["--boot", "own", "--gdb"]
    return subprocess.run(command, cwd=tree, env=environment()).returncode

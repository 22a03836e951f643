"""The four kinds of test, found by their files' names. A job is one time-limited process."""

from __future__ import annotations

import ast
import contextlib
import functools
import os
import signal
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Callable, Iterator

from . import ktap
from .ktap import Result

Job = Callable[[], "list[Result]"]

ROOT = Path(__file__).resolve().parents[2]
SECONDS = float(os.environ.get("TEST_SECONDS") or 240)
KERNEL_COMMAND = os.environ.get("TEST_COMMAND") or "selftest"
BUILDS = {"kernel": ROOT / "build", "checked": ROOT / "build/checked"}
PAE = ["--set", "paging=pae"]
KERNEL_RUNS: dict[str, tuple[str, list[str]]] = {
    "kernel": ("kernel", []), "checked": ("checked", []), "pae": ("checked", PAE)}
PROGRAM_RUNS: dict[str, tuple[str, list[str]]] = {
    "programs": ("kernel", []),
    "programs-pae": ("kernel", [*PAE, "--set", "frames=256"]),
    "programs-paged": ("checked", ["--set", "frames=96", "--set", "swap=16M"])}
# These tests are about how a machine starts and ends, so they boot as a user does, by GRUB. The
# rest use Pagoda's own loader, which takes half the time.
GRUB_TESTS = ("test_bad_input", "test_bochs", "test_build", "test_console", "test_docs",
              "test_failures", "test_gdb", "test_gdb_commands", "test_images", "test_launcher",
              "test_loader", "test_machines", "test_starting")
MARKS = ("long", "torture")
TIMED_OUT = 124
GRACE_SECONDS = 5

running_groups: set[int] = set()


def kill_group(group: int) -> None:
    with contextlib.suppress(ProcessLookupError):
        os.killpg(group, signal.SIGKILL)


def execute(arguments: list[str], **defaults: str) -> tuple[str, int]:
    """Runs in an empty folder and a process group of its own, and leaves nothing of either."""
    with tempfile.TemporaryDirectory(prefix="pagoda-test-") as folder, \
            tempfile.TemporaryFile("w+", errors="replace") as output:
        process = subprocess.Popen(
            arguments, cwd=folder, env={**defaults, **os.environ, "PYTHONPATH": str(ROOT)},
            stdin=subprocess.DEVNULL, stdout=output, stderr=output, start_new_session=True)
        running_groups.add(process.pid)
        try:
            status, note = process.wait(SECONDS + GRACE_SECONDS), ""
        except subprocess.TimeoutExpired:
            status, note = TIMED_OUT, f"timed out after {SECONDS:g} s\n"
        kill_group(process.pid)
        running_groups.discard(process.pid)
        process.wait()
        output.seek(0)
        return output.read() + note, status


def case_pattern(suite: str, pattern: str) -> str | None:
    """What is left of the pattern for the cases' names, or None if it names another suite."""
    if pattern in suite + "/":
        return ""
    head, slash, tail = pattern.rpartition("/")
    return tail if not slash or suite.endswith(head) else None


def run_suite(suite: str, arguments: list[str], filtered: bool) -> list[Result]:
    output, status = execute(arguments)
    nothing_matched = filtered and not ktap.read_cases(suite, output)[0] and status in (0, 2)
    return [] if nothing_matched else ktap.judge(suite, output, status)


def kernel_jobs(pattern: str) -> Iterator[Job]:
    for suite, (build, settings) in KERNEL_RUNS.items():
        if (cases := case_pattern(suite, pattern)) is not None:
            command = f"{KERNEL_COMMAND} {cases}".strip()
            arguments = [str(BUILDS[build] / "pagoda"), "--timeout", str(SECONDS), *settings,
                         command]
            yield functools.partial(run_suite, suite, arguments, bool(cases))


def program_jobs(pattern: str) -> Iterator[Job]:
    for suite, (build, settings) in PROGRAM_RUNS.items():
        if (cases := case_pattern(suite, pattern)) is not None:
            arguments = [str(BUILDS[build] / "pagoda"), "--timeout", str(SECONDS), *settings,
                         "--add", str(ROOT / "build/programs/suite"), f"run suite /tmp {cases}"]
            yield functools.partial(run_suite, suite, arguments, bool(cases))


def host_suites(pattern: str) -> Iterator[tuple[str, str, str]]:
    """Each suite's name, its program, and the pattern for its cases."""
    for source in sorted(ROOT.glob("tests/host/*_test.c")):
        suite = "host/" + source.stem.removesuffix("_test")
        if (cases := case_pattern(suite, pattern)) is not None:
            yield suite, f"build/host/tests/host/{source.stem}", cases


def host_jobs(pattern: str) -> Iterator[Job]:
    for suite, program, cases in host_suites(pattern):
        yield functools.partial(run_suite, suite, [str(ROOT / program), cases], bool(cases))


def run_function(name: str, module: str, function: str) -> list[Result]:
    program = f"from tests.system.{module} import {function}; {function}()"
    boot = "" if module in GRUB_TESTS else "own"
    output, status = execute([sys.executable, "-B", "-c", program], TEST_BOOT=boot)
    return [Result(name, "failed" if status else "passed", output)]


def mark_of(test: ast.FunctionDef) -> str | None:
    names = (mark.id for mark in test.decorator_list if isinstance(mark, ast.Name))
    return next((name for name in names if name in MARKS), None)


def system_jobs(pattern: str, mark: str | None) -> Iterator[Job]:
    for source in sorted(ROOT.glob("tests/system/test_*.py")):
        for node in ast.parse(source.read_text(), source).body:
            if isinstance(node, ast.FunctionDef) and node.name.startswith("test_"):
                parts = (part.removeprefix("test_") for part in (source.stem, node.name))
                name = "/".join(("system", *parts))
                if pattern in name and mark_of(node) == mark:
                    yield functools.partial(run_function, name, source.stem, node.name)


def find(pattern: str, mark: str | None) -> list[Job]:
    quick = [] if mark else [*kernel_jobs(pattern), *program_jobs(pattern), *host_jobs(pattern)]
    return [*quick, *system_jobs(pattern, mark)]

"""Runs the jobs two at a time, prints a line for each test, and ends with the totals."""

from __future__ import annotations

import os
import random
import signal
import sys
import textwrap
import time
from concurrent.futures import ThreadPoolExecutor, as_completed

from . import jobs
from .ktap import Result

JOBS_AT_ONCE = 2
SLOW_SECONDS = 4
LABELS = {"passed": "ok  ", "failed": "FAIL", "skipped": "skip"}


def show(result: Result, in_full: bool) -> None:
    print(LABELS[result.outcome], result.name, flush=True)
    if result.outcome == "failed" or (in_full and result.detail):
        print(textwrap.indent(result.detail.rstrip(), "     | "), flush=True)


def timed(job: jobs.Job) -> tuple[list[Result], float]:
    start = time.monotonic()
    return job(), time.monotonic() - start


def run_all(pattern: str, mark: str | None) -> list[Result]:
    results = []
    pool = ThreadPoolExecutor(JOBS_AT_ONCE)
    try:
        for finished in as_completed([pool.submit(timed, job) for job in jobs.find(pattern, mark)]):
            found, seconds = finished.result()
            for result in found:
                show(result, in_full=mark == "torture")
                results.append(result)
            if seconds >= SLOW_SECONDS:
                print(f"     (that took {seconds:.0f} s)", flush=True)
    finally:
        pool.shutdown(wait=False, cancel_futures=True)
        for group in list(jobs.running_groups):
            jobs.kill_group(group)
    return results


def main() -> int:
    for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
        signal.signal(number, lambda number, frame: sys.exit(128 + number))
    pattern = next((word for word in sys.argv[1:] if not word.startswith("--")), "")
    if "--host-programs" in sys.argv:  # make asks whether it need build any others
        programs = [program for _, program, _ in jobs.host_suites(pattern)]
        print(*programs)
        return 0 if len(programs) == len(jobs.find(pattern, None)) else 1
    mark = next((name for name in jobs.MARKS if f"--{name}" in sys.argv), None)
    if mark == "torture":
        os.environ["SEED"] = os.environ.get("SEED") or str(random.randrange(1, 1 << 30))
        print("seed", os.environ["SEED"], flush=True)
    results = run_all(pattern, mark)
    failed = [result.name for result in results if result.outcome == "failed"]
    passed = sum(result.outcome == "passed" for result in results)
    if not results:
        print(f"no test has '{pattern}' in its name")
    for name in failed:
        again = f" (again: make torture SEED={os.environ.get('SEED')} ONLY={name})"
        print("failed:", name + (again if mark == "torture" else ""))
    print(f"{passed} passed, {len(failed)} failed")
    return 1 if failed or not results else 0


sys.exit(main())

"""Turns one program's KTAP output and exit status into a result for each case."""

from __future__ import annotations

import re
from typing import NamedTuple

CASE = re.compile(r"(not )?ok \d+ (?:- )?(\S+)(\s+# SKIP.*)?")
PLAN = re.compile(r"^1\.\.(\d+)", re.MULTILINE)


class Result(NamedTuple):
    name: str
    outcome: str  # passed, failed or skipped
    detail: str = ""


def read_cases(suite: str, output: str) -> tuple[list[Result], str]:
    """Gives each case the text printed since the one before. Also returns what follows the last."""
    results, detail = [], ""
    for line in output.splitlines():
        if case := CASE.match(line):
            outcome = "failed" if case[1] else "skipped" if case[3] else "passed"
            results.append(Result(f"{suite}/{case[2]}", outcome, detail + (case[3] or "")))
            detail = ""
        else:
            detail += line + "\n"
    return results, detail


def judge(suite: str, output: str, status: int) -> list[Result]:
    """A run that breaks off, or fails with no case to blame, is one more failure."""
    results, rest = read_cases(suite, output)
    plan = PLAN.search(output)
    complete = plan is not None and int(plan[1]) == len(results) > 0
    explained = status == 1 and any(result.outcome == "failed" for result in results)
    if not complete or not (status == 0 or explained):
        summary = f"ended with status {status} after {len(results)} cases"
        results.append(Result(suite, "failed", rest + summary))
    return results

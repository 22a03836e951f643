"""Reads a lab's steps from its handout, and its cases from their C files (tests/labs/case.h)."""

from __future__ import annotations

import re
from pathlib import Path
from typing import NamedTuple

from .catalog import Lab
from .refusal import Refusal

FULL_MARKS = 100
ON_HOST = "host"
CAPITALS = {word.lower(): word for word in ("CPU", "Linux", "MiB", "MMU", "TLB")}
DECLARATION = re.compile(r"^CASE(?:_AT\((\w+),\s+|\()(\d+),\s+(\d+),\s+(\w+)\)", re.MULTILINE)


class Case(NamedTuple):
    step: int
    points: int
    name: str
    place: str  # ON_HOST, or the stage of the kernel's start-up at which it runs

    @property
    def title(self) -> str:
        return " ".join(CAPITALS.get(word, word) for word in self.name.split("_"))


class Outcome(NamedTuple):
    case: Case
    passed: bool
    remarks: str

    @property
    def points(self) -> int:
        return self.case.points if self.passed else 0


def read_steps(tree: Path, lab: Lab) -> dict[int, str]:
    handout = (tree / lab.handout).read_text("utf-8")
    return {int(number): title
            for number, title in re.findall(r"^#+ Step (\d+): (.*)", handout, re.MULTILINE)}


def read_cases(tree: Path, lab: Lab) -> list[Case]:
    cases = []
    for folder, usual_place in (("host", ON_HOST), ("kernel", "WITH_PAGING")):
        source = tree / f"tests/labs/{folder}/{lab.name}.c"
        if source.exists():
            cases += [Case(int(step), int(points), name, stage or usual_place)
                      for stage, step, points, name in DECLARATION.findall(source.read_text())]
    if sum(case.points for case in cases) != FULL_MARKS:
        raise Refusal(f"the points of {lab.name}'s cases in tests/labs/ do not add up to 100")
    if {case.step for case in cases} != set(read_steps(tree, lab)):
        raise Refusal(f"{lab.handout} and the cases in tests/labs/ do not have the same steps")
    return sorted(cases, key=lambda case: case.step)


def choose(cases: list[Case], only: str) -> list[Case]:
    """Those of one step, or those with these words in their titles."""
    words = only.lower().replace("_", " ").strip()
    chosen = [case for case in cases
              if (str(case.step) == words if words.isdigit() else words in case.title.lower())]
    if not chosen:
        raise Refusal(f"no case matches '{only}'; give a step from 1 to {cases[-1].step}, "
                      "or some words from a case's title")
    return chosen

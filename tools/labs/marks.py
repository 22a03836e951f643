"""Reports marks: on the terminal, in Gradescope's results.json, and for a class in a CSV file."""

from __future__ import annotations

import csv
import io
import json
import re
import textwrap
from pathlib import Path
from typing import NamedTuple

from .cases import FULL_MARKS, Outcome

INDENT = " " * 14
COLUMNS = 100
# A spreadsheet runs the first kind of name as a formula, and turns the rest into numbers or dates.
NOT_KEPT_AS_TEXT = re.compile(r"\s*[=+\-@].*|\s.*|0\d+|\d{12,}|\d+([-./:, eE+]+\d+)+|\d+%|"
                              r"(?i:true|false)", re.DOTALL)


class Marks(NamedTuple):
    outcomes: list[Outcome]
    note: str = ""  # about the work as a whole, such as why it does not compile

    def points(self, step: int | None = None) -> int:
        return sum(outcome.points for outcome in self.outcomes if step in (None, outcome.case.step))

    def with_note(self, more: str) -> Marks:
        return Marks(self.outcomes, f"{self.note}\n{more}".strip())

    def score_line(self) -> str:
        return f"Score: {self.points()}/{FULL_MARKS}"


def show(outcome: Outcome) -> None:
    points = f"{outcome.points}/{outcome.case.points}"
    print(f"  {'ok  ' if outcome.passed else 'FAIL'} {points:>5}  {outcome.case.title}")
    for line in outcome.remarks.splitlines():
        # What the student's code printed must not act on the teacher's terminal.
        line = re.sub(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]", "?", line)
        print(textwrap.fill(line, COLUMNS, initial_indent=INDENT, subsequent_indent=INDENT,
                            break_on_hyphens=False))
    print(end="", flush=True)


def write_results(path: Path, marks: Marks, steps: dict[int, str]) -> None:
    tests = [{"name": f"Step {case.step} ({steps[case.step]}): {case.title}",
              "score": case.points if passed else 0, "max_score": case.points,
              "status": "passed" if passed else "failed", "output": remarks,
              "visibility": "visible"} for case, passed, remarks in marks.outcomes]
    results = {"score": marks.points(), "output": f"{marks.note}\n{marks.score_line()}".strip(),
               "tests": tests}
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(json.dumps(results, indent=2) + "\n")


def as_text(cell: str) -> str:
    return "'" + cell if NOT_KEPT_AS_TEXT.fullmatch(cell) else cell


def write_table(path: Path, by_student: dict[str, Marks], steps: dict[int, str]) -> None:
    text = io.StringIO()
    table = csv.writer(text)
    table.writerow(["name", "score", *(f"step {step}" for step in steps), "note"])
    for name, marks in by_student.items():
        table.writerow([as_text(name), marks.points(), *map(marks.points, steps),
                        as_text(marks.note.partition("\n")[0])])
    # Excel takes a file for UTF-8 only if it starts with a byte-order mark.
    encoding = "ascii" if text.getvalue().isascii() else "utf-8-sig"
    path.write_bytes(text.getvalue().encode(encoding, errors="replace"))

"""The three ways to grade: a student's own copy, one folder for a teacher, and a whole class."""

from __future__ import annotations

import contextlib
import fcntl
import os
from pathlib import Path
from typing import Iterator

from . import cases, copies, crashes, marks, running, submissions
from .cases import FULL_MARKS, Outcome
from .catalog import ROOT, Lab
from .marks import Marks
from .refusal import Refusal

RESULTS = ROOT / "build/results.json"
CLASS_RESULTS = ROOT / "build/results"
WORKSPACE = ROOT / "build/workspace"
COMPILER_LINES = 60


def without_points(chosen: list[cases.Case], note: str) -> Marks:
    return Marks([Outcome(case, False, "It was not run.") for case in chosen], note)


def not_graded(lab: Lab, reason: Refusal) -> Marks:
    return without_points(cases.read_cases(ROOT, lab), f"Not graded: {reason}.")


def build(tree: Path, lab: Lab, aloud: bool) -> str:
    """Returns why the copy does not build, or nothing."""
    if not (tree / running.BUILD / "pagoda.elf").exists():
        print("Building the kernel with the lab's cases. Only the first time is slow.", flush=True)
    built, said = running.build(tree, lab)
    said = "\n".join(said.splitlines()[:COMPILER_LINES])
    if built and said and aloud:
        print(said, end="\n\n", flush=True)
    return "" if built else f"The code does not compile, so no case was run.\n{said}"


def with_likely_cause(outcome: Outcome, earlier: list[Outcome]) -> Outcome:
    """With an earlier step unfinished, a crash can look like a fault in the supplied kernel."""
    first = next((other.case.step for other in earlier if not other.passed), outcome.case.step)
    if outcome.passed or first == outcome.case.step or crashes.UNWRITTEN in outcome.remarks:
        return outcome
    return outcome._replace(
        remarks=f"Step {first} fails too, and may be the cause of this.\n{outcome.remarks}")


def mark(tree: Path, lab: Lab, chosen: list[cases.Case], aloud: bool = True) -> Marks:
    if problem := build(tree, lab, aloud):
        return without_points(chosen, problem)
    steps = cases.read_steps(tree, lab)
    outcomes: list[Outcome] = []
    for outcome in running.run(tree, lab, chosen):
        outcome = with_likely_cause(outcome, outcomes)
        if aloud:
            if not outcomes or outcomes[-1].case.step != outcome.case.step:
                print(f"Step {outcome.case.step}: {steps[outcome.case.step]}")
            marks.show(outcome)
        outcomes.append(outcome)
    return Marks(outcomes)


def conclude(tree: Path, lab: Lab, result: Marks) -> bool:
    marks.write_results(RESULTS, result, cases.read_steps(tree, lab))
    print(f"\n{result.note}".rstrip(), result.score_line(), sep="\n")
    return result.points() == FULL_MARKS


def grade_tree(tree: Path, lab: Lab, only: str, note: str = "") -> bool:
    """Returns whether every case passed."""
    all_cases = cases.read_cases(tree, lab)
    if only:
        result = mark(tree, lab, chosen := cases.choose(all_cases, only))
        print(result.note or f"\nThese cases give {result.points()} of their "
              f"{sum(case.points for case in chosen)} points. Leave out ONLY to get the score.")
        return all(outcome.passed for outcome in result.outcomes)
    RESULTS.unlink(missing_ok=True)
    return conclude(tree, lab, mark(tree, lab, all_cases).with_note(note))


def debug_tree(tree: Path, lab: Lab, only: str) -> bool:
    chosen = cases.choose(cases.read_cases(tree, lab), only)
    if len(chosen) > 1:
        raise Refusal("gdb runs one case; give ONLY some words from just one of these titles:"
                      + "".join(f"\n  {case.title}" for case in chosen))
    if problem := build(tree, lab, aloud=True):
        raise Refusal(problem)
    return running.debug(tree, lab, chosen[0]) == 0


@contextlib.contextmanager
def workspace(files: copies.Files) -> Iterator[Path]:
    """A copy made from this checkout, kept between runs so that only what differs is compiled."""
    WORKSPACE.mkdir(parents=True, exist_ok=True)
    with open(WORKSPACE / ".lock", "w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        copies.update(WORKSPACE, files)
        yield WORKSPACE


def with_submission(lab: Lab, folder: Path) -> tuple[copies.Files, str]:
    """A fresh copy with the student's files in place of its own, and a note on missing ones."""
    if not folder.is_dir():
        raise Refusal("it is not a folder; if it is an archive, unpack it first")
    try:
        handed_in, note = submissions.read(folder, lab)
    except OSError as error:
        raise Refusal(f"cannot read {error.filename}: {error.strerror}") from error
    return {**copies.files_of(lab), **handed_in}, note


def mark_student(lab: Lab, folder: Path) -> Marks:
    try:
        files, note = with_submission(lab, folder)
    except Refusal as refusal:
        return not_graded(lab, refusal)
    with workspace(files) as tree:
        return mark(tree, lab, cases.read_cases(tree, lab), aloud=False).with_note(note)


def grade_class(lab: Lab, folder: Path, table: Path) -> None:
    if table.suffix.lower() != ".csv" or table.is_dir():
        raise Refusal(f"CSV takes a file that ends in .csv, not '{table}'")
    if not os.access(table if table.exists() else table.parent, os.W_OK):
        raise Refusal(f"cannot write '{table}'")
    if not folder.is_dir() or not (students := submissions.students_in(folder, lab)):
        raise Refusal(f"'{folder}' is not a folder that holds students' folders")
    copies.files_of(lab)  # a fault of the checkout must not become a note on each student
    steps = cases.read_steps(ROOT, lab)
    by_student = {}
    for student in students:
        name = student.name or student.resolve().name
        by_student[name] = result = mark_student(lab, student)
        marks.write_results(CLASS_RESULTS / lab.name / f"{name}.json", result, steps)
        note = result.note.partition("\n")[0]
        print(f"{result.points():>3}/{FULL_MARKS}  {name!r}  {note}".rstrip(), flush=True)
    marks.write_table(table, by_student, steps)
    print(f"The marks are in {table}, and each student's feedback is in "
          f"{CLASS_RESULTS.relative_to(ROOT) / lab.name}/.")

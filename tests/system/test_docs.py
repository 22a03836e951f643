"""The manual is true: its links lead somewhere, what it names exists, and its examples run.

pages.py says how an example is written. To check some pages alone, gdb sessions included:

    python3 -m tests.system.test_docs docs/guide/replay.md README.md
"""

import functools
import os
import re
import sys
import tempfile
import time
from pathlib import Path

from tools.labs import catalog

from .helpers import ROOT, contains, equal
from .pages import FENCED, blocks, read_page, run_examples
from .walkthrough import replay, starts_gdb

INDEX = ROOT / "docs/README.md"
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md"))]
# `make test-labs` runs the examples of the labs' pages, in solved copies.
HANDOUTS = [ROOT / lab.handout for lab in catalog.LABS]
PAGES_TO_RUN = [page for page in PAGES if page not in HANDOUTS]
# What only a lab's copy has, and what a teacher may withhold.
MAY_BE_ABSENT = {catalog.SOLUTIONS,
                 *(path for lab in catalog.LABS for path in lab.started + lab.given)}
SOURCE_FOLDERS = ("boot", "drivers", "iso", "kernel", "mm", "tests", "tools")
PAGES_THAT_NAME_FUNCTIONS = ("docs/guide/reading-path.md", "docs/internals/*.md")
LINE_NUMBER = r"\w\.(?:c|h|asm|py):\d+|#L\d+|\b[Ll]ines? \d+\b"


def prose(page):
    return FENCED.sub("", page.read_text())


def quoted(page):
    """What the page's prose has in backticks."""
    return re.findall(r"`([^`]+)`", prose(page))


def links(page):
    """Each link within the project: as written, the file that it leads to, and its anchor."""
    for target in re.findall(r"\]\(([^)\s]+)\)", re.sub(r"`[^`]+`", "", prose(page))):
        if not re.match(r"\w+:", target):
            path, _, anchor = target.partition("#")
            yield target, (page.parent / path).resolve() if path else page, anchor


def anchors(page):
    """The anchor of each heading, as GitHub makes them."""
    found = []
    for heading in re.findall(r"^#+ (.*)", prose(page), re.MULTILINE):
        words = re.sub(r"\]\(.*?\)", "", heading.lower())
        anchor = plain = re.sub(r"[^\w\- ]", "", words).replace(" ", "-")
        repeats = 0
        while anchor in found:
            anchor = f"{plain}-{(repeats := repeats + 1)}"
        found.append(anchor)
    return found


@functools.cache
def source_files():
    return [path for folder in SOURCE_FOLDERS for path in (ROOT / folder).rglob("*")
            if path.is_file() and "__pycache__" not in path.parts]


@functools.cache
def source_names():
    """The words of the C and assembly outside comments, Python's functions, and files' names."""
    names = {path.stem for path in source_files()}
    for path in [*source_files(), ROOT / "linker.ld"]:
        if path.suffix in (".c", ".h", ".asm", ".ld"):
            comment = r";[^\n]*" if path.suffix == ".asm" else r"/\*.*?\*/"
            names.update(re.findall(r"\w+", re.sub(comment, "", path.read_text(), flags=re.DOTALL)))
        elif path.suffix == ".py":
            names.update(re.findall(r"def (\w+)", path.read_text()))
    return names


def broken_links(page):
    for target, file, anchor in links(page):
        if not file.exists():
            yield f"the link to {target} leads to no file"
        elif anchor and anchor not in anchors(file):
            yield f"the link to {target} leads to no heading"


def missing_paths(page):
    """Capitals, as in `tests/host/FILE_test.c`, and a name like `x.c` stand for any name."""
    written_by_reader = re.findall(r"^/\* (\S+) \*/$", page.read_text(), re.MULTILINE)
    examples = "".join(block for _, block in blocks(page.read_text()))
    for text in quoted(page):
        path = text.split()[0].rstrip("/") if text.strip() else ""
        if path in MAY_BE_ABSENT:
            continue
        if path in written_by_reader or re.search(r"[A-Z]{2}", path.replace("README", "")):
            continue
        if re.fullmatch(rf"(?:docs|{'|'.join(SOURCE_FOLDERS)})/[\w./*-]+", path):
            if not any(ROOT.glob(path)) and not any(ROOT.glob(path + ".[ch]")):
                yield f"there is no {path}"
        elif re.fullmatch(r"\w[\w/]+\.(?:c|h|asm|py)", path) and path not in examples:
            if not any(file.match(path) for file in source_files()):
                yield f"there is no {path}"


def missing_functions(page):
    if any(page.match(pattern) for pattern in PAGES_THAT_NAME_FUNCTIONS):
        for text in quoted(page):
            name = re.fullmatch(r"([a-z][a-z0-9]*(?:_[a-z0-9]+)+)(?:\(.*\))?", text)
            if name and name[1] not in source_names():
                yield f"the source has no {name[1]}"


def line_numbers(page):
    """Quoted output may have `line 3` in it, so only the words around it are searched for that."""
    text = re.sub(r"(?m)^    .*|`[^`]*\bline \d[^`]*`", "", prose(page))
    for found in re.findall(LINE_NUMBER, text):
        yield f"`{found}` is a line number, which will go stale; name the function"


def mistakes_in_text(page):
    checks = (broken_links, missing_paths, missing_functions, line_numbers)
    return [mistake for check in checks for mistake in check(page)]


def mistakes_in_examples(page, with_gdb=False):
    """Runs the page's examples in a scratch folder, up to the first that is wrong."""
    start = Path.cwd()
    with tempfile.TemporaryDirectory(prefix="pagoda-page-") as folder:
        os.chdir(folder)
        try:
            shell, gdb = read_page(page.read_text())
            if gdb and with_gdb:
                replay(page.relative_to(ROOT / "docs"))
            else:
                run_examples([step for step in shell if not starts_gdb(step)])
        except AssertionError as mistake:
            return [str(mistake)]
        finally:
            os.chdir(start)
    return []


def require_no(mistakes_in, pages):
    found = [f"{page.relative_to(ROOT)}: {mistake}"
             for page in pages for mistake in mistakes_in(page)]
    assert not found, "\n" + "\n".join(found)


def test_links_paths_and_names():
    require_no(mistakes_in_text, PAGES)


def test_the_index_has_every_page():
    listed = {INDEX, ROOT / "README.md", *(file for _, file, _ in links(INDEX))}
    equal([page for page in PAGES if page not in listed], [])


def test_every_gdb_session_has_a_test_that_replays_it():
    tests = "".join(path.read_text() for path in ROOT.glob("tests/system/test_*.py"))
    for page in PAGES_TO_RUN:
        if any(re.search(r"(?m)^\(gdb\) ", block) for _, block in blocks(page.read_text())):
            assert f'replay("{page.relative_to(ROOT / "docs")}")' in tests, page


# The examples are in two tests because the runner does two at a time.
def test_examples_of_the_odd_pages():
    require_no(mistakes_in_examples, PAGES_TO_RUN[::2])


def test_examples_of_the_even_pages():
    require_no(mistakes_in_examples, PAGES_TO_RUN[1::2])


def test_mistakes_are_found():
    page = Path("docs/internals/page.md").resolve()
    page.parent.mkdir(parents=True)

    def mistakes(text):
        page.write_text(f"# A `top`, drawn\n\n{text}\n")
        return "\n".join(mistakes_in_text(page) + mistakes_in_examples(page))

    def example(*lines):
        return "\n".join(["```", *lines, "```"])

    equal(mistakes("[up](#a-top-drawn) to `kernel_main` in `kernel/main.c`\n" + example(
        "$ word='at 0x12", "b'", '$ echo "$word" \\', "    c d", "at 0xff", "b ... d",
        "$ cat <<END", "it's", "END", "it's", "$ false", "$ echo $?", "1")), "")
    for text, complaint in {
            "[a](other.md)": "no file", "[a](page.md#other)": "no heading",
            "`mm/vm/absent.c`": "no mm/vm/absent.c", "`absent.h`": "no absent.h",
            "`absent_function`": "no absent_function",
            "`kernel/main.c:12`": "line number", "See line 12.": "line number",
            example("$ build/pagoda-sim buddy A=1K", "buddy name=A offset=0K size=2K"): "shows",
            example("$ seq 2", "2", "1"): "shows '1'", example("$ seq 2", "1", "1"): "shows '1'",
            example("$ echo '|.1K.|'", "|....|"): "shows",
            example("$ false"): "status 1", example("$ false | cat"): "status 1 0",
            example("$ exit"): "never ended"}.items():
        contains(mistakes(text), complaint)


def main(names):
    failed = False
    for page in [Path(name).resolve() for name in names] or PAGES:
        start = time.monotonic()
        found = mistakes_in_text(page) + mistakes_in_examples(page, with_gdb=True)
        print("FAIL" if found else "ok  ", os.path.relpath(page),
              f"({time.monotonic() - start:.1f} s)", *(f"\n  {mistake}" for mistake in found))
        failed = failed or bool(found)
    return int(failed)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))

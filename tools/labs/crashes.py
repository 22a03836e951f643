"""Turns a panic, an audit's findings or a sanitizer's report into a few lines for a student."""

from __future__ import annotations

import itertools
import os
import re
import subprocess
from pathlib import Path

CALLS_SHOWN = 6
UNWRITTEN = "Still to write: "
HANG = "Expected the case to finish"
# The functions that only report a crash or a hang, and so are no part of its cause.
REPORTERS = re.compile(r"panic|report_")
AUDIT = "mm/inspect/audit.c"
AUDIT_FINDING = re.compile(r"^([a-z -]+:? 0x[0-9a-f]+): (.*) does not hold\n", re.MULTILINE)
REPORT_START = re.compile(r"AddressSanitizer:|={20,}|\S+: runtime error: |    #0 ")
FINDINGS = {
    "SEGV": "it followed a null or wild pointer",
    "heap-buffer-overflow": "it went past the end of an array",
    "global-buffer-overflow": "it went past the end of an array",
    "stack-overflow": "its stack overflowed, as in an endless recursion",
    "FPE": "it divided by zero"}


def list_calls(calls: list[tuple[str, str]]) -> str:
    """The innermost calls, as far out as the case that made them."""
    def is_ours(call: tuple[str, str]) -> bool:
        return bool(REPORTERS.match(call[0])) or call[1].startswith("tests/")

    shown = itertools.takewhile(lambda call: not is_ours(call), itertools.dropwhile(is_ours, calls))
    return "".join(f"\n  {'called by' if depth else 'in'} {function}" + (place and f" ({place})")
                   for depth, (function, place) in zip(range(CALLS_SHOWN), shown))


def explain_audit(output: str, tree: Path) -> str:
    """Shows each check that failed once, with the comment that stands above it in the source."""
    source = " ".join((tree / AUDIT).read_text().replace("\n     *", "").split())
    seen = set()

    def explain(finding: re.Match[str]) -> str:
        if finding[2] in seen:
            return ""
        seen.add(finding[2])
        comments = re.findall(r"/\*(.*?)\*?/ ", source.partition(finding[2])[0])
        rule = comments[-1].replace(" * ", " ").strip() if finding[2] in source else ""
        counted, _, count = finding[1].partition(": ")
        if count:
            return f"The audit counts {int(count, 16)} {counted}, which is wrong. {rule}\n"
        return f"The audit says of {finding[1]} that `{finding[2]}` does not hold. {rule}\n"

    return AUDIT_FINDING.sub(explain, output)


def source_lines(kernel: Path, addresses: list[int]) -> list[str]:
    """The file and line of each address, or empty strings if addr2line cannot tell."""
    try:
        lines = subprocess.run(
            [os.environ.get("CROSS", "") + "addr2line", "-e", kernel, *map(hex, addresses)],
            stdin=subprocess.DEVNULL, capture_output=True, text=True, check=True).stdout
    except (OSError, subprocess.CalledProcessError):
        return [""] * len(addresses)
    return [re.sub(r"^(\./)+|.*//| \(disc.*|.*\?.*", "", line) for line in lines.splitlines()]


def explain_panic(log: str, kernel: Path) -> str:
    """`log` is the launcher's standard error."""
    cause = re.search(r"^panic: (.*)", log, re.MULTILINE)
    if not cause:
        if "timed out" in log:
            return f"{HANG}, but the machine stopped responding. Are interrupts off in a loop?"
        return f"{HANG}, but {log.strip().removeprefix('pagoda: ') or 'the machine went off'}."
    if cause[1].startswith(UNWRITTEN):
        return cause[1]
    # All but the first are return addresses, and the call itself is just before such an address.
    frames = re.findall(r"^  ([0-9a-f]{8}) (\w+)", log, re.MULTILINE)
    places = source_lines(kernel, [int(address, 16) - (depth > 0)
                                   for depth, (address, _) in enumerate(frames)])
    calls = list_calls([(function, place) for (_, function), place in zip(frames, places)])
    return (cause[1] if cause[1].startswith(HANG)
            else f"{HANG}, but the kernel panicked: {cause[1]}") + calls


def explain_host_crash(report: str, tree: Path) -> str:
    first_part, cause = report.partition("\n\n")[0], ""
    if finding := re.search(r"runtime error: (.*)|ERROR: AddressSanitizer: (\S+)", first_part):
        cause = f"{HANG}, but it crashed: {finding[1] or FINDINGS.get(finding[2], finding[2])}"
    calls = [(function, place.removeprefix(f"{tree}/").removeprefix("./"))
             for function, place in re.findall(r"#\d+ \S+ in (\w+) (.*\.[ch]:\d+)", first_part)]
    text = cause + list_calls([call for call in calls if call[1][0] not in "./"])  # not libc's
    return text.lstrip("\n")

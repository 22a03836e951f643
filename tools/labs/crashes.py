"""Turns a kernel's panic, or a sanitizer's report on the host, into a few lines for a student."""

from __future__ import annotations

import os
import re
import subprocess
from pathlib import Path

CALLS_SHOWN = 6
UNWRITTEN = "Still to write: "
HANG = "Expected the case to finish"
# The functions that only report a crash or a hang, and so are no part of its cause.
REPORTERS = re.compile(r"panic|__wrap_|report_")
SANITIZER_FINDINGS = {
    "SEGV": "it followed a null or wild pointer",
    "heap-buffer-overflow": "it went past the end of an array",
    "global-buffer-overflow": "it went past the end of an array",
    "stack-overflow": "its stack overflowed, as in an endless recursion",
    "FPE": "it divided by zero"}


def list_calls(calls: list[tuple[str, str]]) -> str:
    shown = [f"{function} ({place})" if place else function for function, place in calls
             if not REPORTERS.match(function) and not place.startswith("tests/")][:CALLS_SHOWN]
    return "".join(f"\n  {'called by' if depth else 'in'} {call}"
                   for depth, call in enumerate(shown))


def source_lines(kernel: Path, addresses: list[int]) -> list[str]:
    """The file and line of each address, or empty strings if addr2line cannot tell."""
    try:
        lines = subprocess.run(
            [os.environ.get("CROSS", "") + "addr2line", "-e", kernel, *map(hex, addresses)],
            stdin=subprocess.DEVNULL, capture_output=True, text=True, check=True).stdout
    except (OSError, subprocess.CalledProcessError):
        return [""] * len(addresses)
    return [re.sub(r"^(\./)+| \(.*|.*\?.*", "", line) for line in lines.splitlines()]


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


def explain_host_crash(output: str, tree: Path) -> str:
    """Keeps what the case printed, and shortens the sanitizer's report after it, if any."""
    report = re.search(r"^(AddressSanitizer:|={20,}|\S+: runtime error: |    #0 )", output,
                       re.MULTILINE)
    if not report:
        return output
    printed, text = output[:report.start()], output[report.start():].partition("\n\n")[0]
    if finding := re.search(r"runtime error: (.*)|ERROR: AddressSanitizer: (\S+)", text):
        printed += f"{HANG}, but it crashed: "
        printed += finding[1] or SANITIZER_FINDINGS.get(finding[2], finding[2])
    frames = re.findall(r"#\d+ \S+ in (\w+) (.*\.[ch]:\d+)", text)
    inside = [(function, place.removeprefix(f"{tree}/").removeprefix("./"))
              for function, place in frames]
    return printed.rstrip() + list_calls([call for call in inside if call[1][0] not in "./"])

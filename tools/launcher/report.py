"""--report: takes the kernel's recording, and writes the page that plays it back.

kernel/monitor/recorder/output.h says how the recording arrives. The page is tools/web/viewer with
the recording packed inside it, so it needs no other file.
"""

from __future__ import annotations

import base64
import html
import json
import os
import re
import shlex
import struct
import sys
import tempfile
import zlib
from contextlib import ExitStack
from pathlib import Path

from . import downloads, products
from .status import COMMAND_FAILED, Stop, wrong_call

PAGE_SIZE = 4096
SHARED_SIZE = 128 << 20  # as in kernel/monitor/recorder/output.c
COM2 = 0x2F8
RUN = re.compile(r'<script type="application/x-pagoda-run"[^>]*>[^<]*</script>')


class Recording:
    """The two nameless files that QEMU may write a recording to."""

    def __init__(self, cleanup: ExitStack) -> None:
        self.shared, self.port = (cleanup.enter_context(tempfile.TemporaryFile()) for _ in "12")
        self.shared.truncate(SHARED_SIZE)

    def descriptors(self) -> list[int]:
        return [self.shared.fileno(), self.port.fileno()]

    def qemu_arguments(self) -> list[str]:
        arguments = ["-chardev", f"file,id=recording,path=/dev/fd/{self.port.fileno()}",
                     "-device", f"isa-debugcon,iobase={COM2:#x},chardev=recording"]
        if sys.platform == "linux":  # elsewhere QEMU lacks the device
            arguments += ["-object", f"memory-backend-file,id=shared,share=on,size={SHARED_SIZE},"
                          f"mem-path=/dev/fd/{self.shared.fileno()}",
                          "-device", "ivshmem-plain,memdev=shared"]
        return arguments

    def read(self) -> bytes:
        self.shared.seek(0)
        self.port.seek(0)
        size, = struct.unpack_from("<I", self.shared.read(PAGE_SIZE))
        return self.shared.read(min(size, SHARED_SIZE)) or self.port.read(SHARED_SIZE)


def first_run_of(path: str) -> str:
    """The element that holds an earlier report's recording, for --beside."""
    found = RUN.search(Path(path).read_text(encoding="utf-8", errors="replace"))
    contents = re.fullmatch(r'<[^>]* data-title="([^"]*)">([A-Za-z0-9+/=]*)</script>',
                            found[0]) if found else None
    if not contents:
        raise wrong_call(f"--beside: '{path}' is not a page that --report wrote")
    return run_element(html.unescape(contents[1]), contents[2])


def run_element(title: str, packed: str) -> str:
    return (f'<script type="application/x-pagoda-run" data-title="{html.escape(title)}">'
            f"{packed}</script>")


def import_map(folder: Path) -> str:
    """A page that is opened from disk may not load modules from files, so each becomes a URL."""
    modules = {}
    for path in sorted(folder.glob("*.js")):
        source = path.read_bytes().replace(b'from "./', b'from "viewer/')
        modules[f"viewer/{path.name}"] = ("data:text/javascript;base64,"
                                          + base64.b64encode(source).decode())
    return json.dumps({"imports": modules})


def page(runs: list[str]) -> str:
    folder = Path(products.find("viewer"))
    parts = {"style": (folder / "viewer.css").read_text(encoding="utf-8"),
             "modules": import_map(folder), "runs": "\n".join(runs)}
    return re.sub(r"@(\w+)@", lambda place: parts[place[1]],
                  (folder / "report.html").read_text(encoding="utf-8"))


def quoted(word: str) -> str:
    """As one would type it: a word that holds single quotes reads better in double ones."""
    return f'"{word}"' if "'" in word and not re.search(r'["$`\\!]', word) else shlex.quote(word)


def save(path: str, recording: bytes, words: list[str], beside: list[str], ending: Stop) -> Stop:
    """Returns the run's ending, with a line added if the page is not written."""
    title = os.fsencode(" ".join(map(quoted, words))).decode(errors="replace")
    problem = "the kernel stopped before it had recorded anything"
    try:
        if recording:
            packed = base64.b64encode(zlib.compress(recording)).decode()
            downloads.save(path, [page([*beside, run_element(title, packed)]).encode()])
            return ending
    except OSError as error:
        problem = f"cannot write '{path}': {error.strerror}"
    lines = [ending.message] if ending.message else []
    lines.append(f"--report: {problem}")
    return Stop(ending.status or COMMAND_FAILED, "\npagoda: ".join(lines))

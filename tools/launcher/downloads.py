"""Saves the files that --get asked for. kernel/monitor/prompt/export.h says how they arrive.

The guest sends contents alone: each name on the host comes from the command line.
"""

from __future__ import annotations

import contextlib
import errno
import os
import shutil
import struct
import tempfile
from typing import Iterable, Iterator

from .status import COMMAND_FAILED, Stop

PAGE_SIZE = 4096
RECEIPT = struct.Struct("<IiQQ")  # the outcome, an error, the first page and the size
NOT_SENT, SENT, READ_FAILED, DISK_FAILED = range(4)
DISK_SIZE = 1 << 40
PCI_CLASS = 0xFF00  # tells the kernel that this disk is not the user's; see drivers/block/virtio.h
CHUNK = 1 << 20


class NotSent(Exception):
    """The text says why."""


def save(name: str, chunks: Iterable[bytes]) -> None:
    """An earlier file of that name stays until the new one is whole."""
    with tempfile.TemporaryDirectory(prefix=".pagoda-", dir=os.path.dirname(name) or ".") as folder:
        draft = os.path.join(folder, "draft")
        with open(draft, "wb") as file:
            file.writelines(chunks)
        with contextlib.suppress(FileNotFoundError):
            shutil.copymode(name, draft)
        os.replace(draft, name)


class Downloads:
    """The nameless disk that the guest writes the files to. Without --get it is not attached."""

    def __init__(self, cleanup: contextlib.ExitStack, wanted: dict[str, str]) -> None:
        self.wanted = wanted
        self.disk = cleanup.enter_context(tempfile.TemporaryFile(buffering=0))
        if wanted:
            # The receipts get their room now, so that they can tell of a host that is full.
            self.disk.write(bytes(len(wanted) * PAGE_SIZE))
            self.grow(DISK_SIZE)

    def grow(self, size: int) -> None:
        """The file is sparse, so its size costs nothing, but the host may set a limit to it."""
        try:
            self.disk.truncate(size)
        except OSError as error:
            if error.errno not in (errno.EFBIG, errno.EINVAL) or size <= PAGE_SIZE:
                raise
            self.grow(size // 2)

    def descriptors(self) -> list[int]:
        return [self.disk.fileno()] if self.wanted else []

    def qemu_arguments(self) -> list[str]:
        if not self.wanted:
            return []
        # The writes need not be durable (cache=), but a user's -snapshot must not discard them.
        return ["-drive", "if=none,id=get,format=raw,cache=unsafe,snapshot=off,werror=report,"
                f"file=/dev/fd/{self.disk.fileno()}",
                "-device", f"virtio-blk-pci,drive=get,class={PCI_CLASS:#x}"]

    def read(self, start: int, size: int) -> Iterator[bytes]:
        end = start + size
        if end > os.fstat(self.disk.fileno()).st_size:
            raise NotSent("the guest's receipt for it is damaged")
        while start < end:
            yield (chunk := os.pread(self.disk.fileno(), min(end - start, CHUNK), start))
            start += len(chunk)

    def receive(self, number: int) -> Iterator[bytes]:
        receipt = b"".join(self.read(number * PAGE_SIZE, RECEIPT.size))
        outcome, error, first_page, size = RECEIPT.unpack(receipt)
        if outcome == SENT:
            return self.read(first_page * PAGE_SIZE, size)
        if outcome == READ_FAILED and error == -errno.ESPIPE:
            raise NotSent("it is not a regular file")
        if outcome == READ_FAILED:
            raise NotSent(f"in the guest: {os.strerror(-error)}")
        if outcome == DISK_FAILED:
            raise NotSent(f"it could not be written to a temporary file in {tempfile.gettempdir()}"
                          "; if there is no room, name another folder in TMPDIR")
        raise NotSent("the machine stopped before it had sent the file")

    def save_all(self, ending: Stop) -> Stop:
        """Returns the run's ending, with a line added for each file that is not saved."""
        problems = []
        for number, (name, path) in enumerate(self.wanted.items()):
            try:
                save(name, self.receive(number))
            except NotSent as error:
                problems.append(f"--get {path}: {error}")
            except OSError as error:
                problems.append(f"--get {path}: cannot write '{name}': {error.strerror}")
        if not problems:
            return ending
        lines = [ending.message, *problems] if ending.message else problems
        return Stop(ending.status or COMMAND_FAILED, "\npagoda: ".join(lines))

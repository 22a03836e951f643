"""Lets large --add files bypass the loader, which reads slowly.

QEMU gets each such file as an item of its fw_cfg device, and the kernel fetches it from there, as
kernel/monitor/prompt/import.h describes. The launcher itself copies nothing.
"""

from __future__ import annotations

import os
import stat
from contextlib import ExitStack
from typing import IO

from .options import KIB, MIB, Options

# While all the files together are this small, the loader brings them. GRUB needs room of its own,
# so in a small machine it gets less.
MOST_FOR_LOADER, SHARE_OF_RAM_FOR_LOADER = 1 * MIB, 32
SMALLEST_ITEM = 16 * KIB  # also leaves out the files of /proc and /sys, whose sizes are made up
USUAL_SLOTS, SPARE_SLOTS = 32, 8  # how many items QEMU has room for, and how many it leaves us


class Uploads:
    def __init__(self, cleanup: ExitStack, options: Options) -> None:
        self.cleanup = cleanup
        self.items: list[int] = []  # open files
        self.size = sum(map(os.path.getsize, [*options.files.values(),
                                              *options.libraries.values()]))
        self.is_needed = self.size > min(MOST_FOR_LOADER, options.memory // SHARE_OF_RAM_FOR_LOADER)

    def take(self, file: IO[bytes]) -> int:
        """Makes the file the next item and returns its size, or leaves it and returns 0."""
        status = os.fstat(file.fileno())
        if not self.is_needed or not stat.S_ISREG(status.st_mode) or status.st_size < SMALLEST_ITEM:
            return 0
        self.items.append(os.dup(file.fileno()))
        self.cleanup.callback(os.close, self.items[-1])
        return status.st_size

    def descriptors(self) -> list[int]:
        return self.items

    def qemu_arguments(self) -> list[str]:
        arguments = []
        for number, descriptor in enumerate(self.items):
            arguments += ["-fw_cfg", f"name=opt/pagoda/{number},file=/dev/fd/{descriptor}"]
        if len(self.items) > SPARE_SLOTS:
            arguments += ["-global", f"fw_cfg_io.x-file-slots={USUAL_SLOTS + len(self.items)}"]
        return arguments

"""Finds the host's copy of a file in the guest, since gdb reads symbols only from the host."""

from __future__ import annotations

import contextlib
import functools
import json
import os
import struct
import subprocess
import tempfile
from typing import NamedTuple

import gdb

from . import kernel

ELF_IDENTITY = b"\x7fELF\x01"
ELF_HEADER = struct.Struct("<16xH10xI12xH")  # the type, and the segments' offset and number
ELF_SEGMENT = struct.Struct("<III12xI4x")  # the type, offset, address and flags
ET_DYN, PT_LOAD, PF_X = 3, 1, 1

# From the launcher. The first two give the host's path for each name or path in the guest.
added: dict[str, str] = json.loads(os.environ.get("PAGODA_ADDED_FILES", "{}"))
libraries: dict[str, str] = json.loads(os.environ.get("PAGODA_LIBRARIES", "{}"))
root_image = os.environ.get("PAGODA_ROOT_IMAGE", "")


class Layout(NamedTuple):
    is_position_independent: bool
    code_shift: int  # the address that the code was linked for, less its offset in the file


def layout(path: str) -> Layout | None:
    """None unless it is a 32-bit ELF file with code in it."""
    with contextlib.suppress(OSError, struct.error), open(path, "rb") as file:
        header = file.read(ELF_HEADER.size)
        if header.startswith(ELF_IDENTITY):
            file_type, segments_at, count = ELF_HEADER.unpack(header)
            file.seek(segments_at)
            for kind, offset, address, flags in ELF_SEGMENT.iter_unpack(
                    file.read(count * ELF_SEGMENT.size)):
                if kind == PT_LOAD and flags & PF_X:
                    return Layout(file_type == ET_DYN, address - offset)
    return None


@functools.cache
def scratch_folder() -> tempfile.TemporaryDirectory[str]:
    return tempfile.TemporaryDirectory(prefix="pagoda-symbols-")


def copy_from_root(number: int, name: str) -> str:
    """Has debugfs copy out the inode of that number. It only reads the image."""
    folder = os.path.join(scratch_folder().name, str(number))
    path = os.path.join(folder, name)
    if not os.path.exists(path):
        os.makedirs(folder, exist_ok=True)
        search = {"PATH": os.environ.get("PATH", "") + ":/usr/sbin:/sbin"}
        with contextlib.suppress(OSError), open(path, "wb") as copy:
            subprocess.run(["debugfs", "-c", "-R", f"cat <{number}>", root_image], env=search,
                           stdin=subprocess.DEVNULL, stdout=copy, stderr=subprocess.DEVNULL)
    return path


def is_copy(path: str, inode: gdb.Value) -> bool:
    return os.path.isfile(path) and os.path.getsize(path) == int(inode["stream"]["object"]["size"])


def find(inode: gdb.Value) -> str | None:
    name = inode["stream"]["name"].string(errors="surrogateescape")
    if root_image and inode["volume"] == kernel.variable("root_directory")["volume"]:
        paths = [copy_from_root(int(inode["number"]), os.path.basename(name))]
    else:
        paths = [path for place, path in (*added.items(), *libraries.items())
                 if os.path.basename(place) == name]
    return next((path for path in paths if is_copy(path, inode)), None)

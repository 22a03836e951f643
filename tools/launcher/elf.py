"""Reads from an i386 ELF file what the dynamic loader would: which other files it needs.

`ldd` finds that out by running the file's loader, which may be any program. We only read.
"""

from __future__ import annotations

import os
import struct
from typing import IO, NamedTuple

IDENTITY = b"\x7fELF\x01\x01"  # the magic, 32 bits, little-endian
HEADER = struct.Struct("<16xHH8xI10xHH")  # type, machine; the segments' offset, size and number
SEGMENT = struct.Struct("<III4xI12x")
DYNAMIC_ENTRY = struct.Struct("<II")
ET_EXEC, ET_DYN, EM_386 = 2, 3, 3
PT_LOAD, PT_DYNAMIC, PT_INTERP = 1, 2, 3
DT_NULL, DT_NEEDED, DT_STRTAB, DT_SONAME, DT_RPATH, DT_RUNPATH = 0, 1, 5, 14, 15, 29
LONGEST_STRING = 1 << 16
MOST_DYNAMIC_ENTRIES = 4096


class Segment(NamedTuple):
    kind: int
    offset: int
    address: int
    size: int  # in the file


class Elf(NamedTuple):
    path: str
    loader: str | None
    soname: str | None
    needed: list[str]
    rpath: list[str]
    runpath: list[str]


def read_at(file: IO[bytes], offset: int, size: int) -> bytes:
    file.seek(offset)
    return file.read(size)


def string_at(file: IO[bytes], offset: int) -> str:
    text, end, _ = read_at(file, offset, LONGEST_STRING).partition(b"\0")
    if not end:
        raise ValueError("a string has no end")
    return os.fsdecode(text)


def read_segments(file: IO[bytes]) -> list[Segment]:
    header = read_at(file, 0, HEADER.size)
    kind, machine, offset, size, count = HEADER.unpack(header)
    if (not header.startswith(IDENTITY) or kind not in (ET_EXEC, ET_DYN) or machine != EM_386
            or size != SEGMENT.size):
        raise ValueError("not a program or library for the i386")
    return [Segment(*fields) for fields in SEGMENT.iter_unpack(read_at(file, offset, size * count))]


def read_dynamic_entries(file: IO[bytes], segments: list[Segment]) -> list[tuple[int, int]]:
    entries: list[tuple[int, int]] = []
    if dynamic := next((segment for segment in segments if segment.kind == PT_DYNAMIC), None):
        count = min(dynamic.size // DYNAMIC_ENTRY.size, MOST_DYNAMIC_ENTRIES)
        table = read_at(file, dynamic.offset, count * DYNAMIC_ENTRY.size)
        for tag, value in DYNAMIC_ENTRY.iter_unpack(table):
            if tag == DT_NULL:
                break
            entries.append((tag, value))
    return entries


def offset_of(address: int, segments: list[Segment]) -> int:
    for segment in segments:
        if segment.kind == PT_LOAD and 0 <= address - segment.address < segment.size:
            return address - segment.address + segment.offset
    raise ValueError("an address lies outside the file")


def parse(path: str, file: IO[bytes]) -> Elf:
    segments = read_segments(file)
    entries = read_dynamic_entries(file, segments)

    def strings(wanted: int) -> list[str]:
        return [string_at(file, offset_of(dict(entries)[DT_STRTAB], segments) + value)
                for tag, value in entries if tag == wanted]

    def folders(wanted: int) -> list[str]:
        return [folder for text in strings(wanted) for folder in text.split(":")]

    loader = next((string_at(file, segment.offset) for segment in segments
                   if segment.kind == PT_INTERP), None)
    if "" in (loader, *strings(DT_NEEDED)):
        raise ValueError("a file has no name")
    return Elf(path, loader, next(iter(strings(DT_SONAME)), None), strings(DT_NEEDED),
               folders(DT_RPATH), folders(DT_RUNPATH))


def read(path: str) -> Elf | None:
    """None for any other file, and for a damaged one, which is for the kernel to judge."""
    if not os.path.isfile(path):  # what we read from a pipe would be lost to the guest
        return None
    try:
        with open(path, "rb") as file:
            return parse(path, file)
    except (OSError, ValueError, KeyError, struct.error):
        return None

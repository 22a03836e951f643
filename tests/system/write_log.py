"""Disks of many partitions, QEMU's record of the writes to one, and what a cut leaves of those."""

import collections
import os
import struct
from pathlib import Path

SECTOR = 512
GAP = 4096  # before each partition, for its table
PARTITIONS = (1, 2, 3, *range(5, 16))
LINUX, EXTENDED = 0x83, 0x05
LOG_MAGIC, FLUSH_FLAG = 0x6A736677736872, 1
FLUSH = None

Write = collections.namedtuple("Write", "offset data")


def store(path, data, offset=0):
    """Writes only the pieces that differ, which spares the host's disk."""
    descriptor = os.open(path, os.O_RDWR | os.O_CREAT, 0o644)
    for start in range(0, len(data), 32768):
        piece = data[start:start + 32768]
        if os.pread(descriptor, len(piece), offset + start) != piece:
            os.pwrite(descriptor, piece, offset + start)
    os.close(descriptor)


def table(*entries):
    packed = b"".join(struct.pack("<4xB3xII", kind, start // SECTOR, size // SECTOR)
                      for kind, start, size in entries)
    return bytes(446) + packed.ljust(64, b"\0") + b"\x55\xAA"


def partition(path, size):
    """Makes a sparse disk with partitions of that size. Returns their offsets, by number."""
    slot = GAP + size
    with open(path, "wb") as disk:
        disk.truncate(slot * len(PARTITIONS))
    logical = len(PARTITIONS) - 3
    store(path, table(*((LINUX, index * slot + GAP, size) for index in range(3)),
                      (EXTENDED, 3 * slot, logical * slot)))
    for index in range(logical):
        link = [(EXTENDED, (index + 1) * slot, slot)] if index + 1 < logical else []
        store(path, table((LINUX, GAP, size), *link), (3 + index) * slot)
    return {number: index * slot + GAP for index, number in enumerate(PARTITIONS)}


def drive(path, log=None):
    """The launcher's arguments. Flushes are recorded, but the host is spared them."""
    if not log:
        return ["--qemu", f"-drive if=virtio,format=raw,cache=unsafe,file={path}"]
    Path(log).write_bytes(b"")
    return ["--qemu", "-drive if=virtio,driver=blklogwrites,"
            f"file.driver=file,file.filename={path},file.cache.no-flush=on,"
            f"log.driver=file,log.filename={log},log.cache.no-flush=on"]


def read_log(path):
    """A list of Write and FLUSH, up to the last flush. The format is Linux's dm-log-writes."""
    log, entries, place = Path(path).read_bytes(), [], SECTOR
    magic, _, count, sector_size = struct.unpack_from("<3QI", log)
    assert (magic, sector_size) == (LOG_MAGIC, SECTOR)
    for _ in range(count):
        sector, sectors, flags = struct.unpack_from("<3Q", log, place)
        assert flags in (0, FLUSH_FLAG), flags
        start, place = place + SECTOR, place + SECTOR + sectors * SECTOR
        entries.append(FLUSH if flags else Write(sector * SECTOR, log[start:place]))
    return entries


def within(entries, offset, size):
    """As one partition saw them."""
    return [entry and Write(entry.offset - offset, entry.data) for entry in entries
            if entry is FLUSH or offset <= entry.offset < offset + size]


def apply(image, writes):
    for offset, data in filter(None, writes):
        image[offset:offset + len(data)] = data


def survivors(writes, dice):
    """Some of the writes that no flush has covered. Only a sector is sure to be written whole."""
    way = dice.randrange(5)
    if way == 0:
        return writes[-1:]
    if way == 1:
        lost = dice.randrange(len(writes) or 1)
        return writes[:lost] + writes[lost + 1:]
    if way == 2:
        writes = [Write(offset + start, data[start:start + SECTOR])
                  for offset, data in writes for start in range(0, len(data), SECTOR)]
    share = dice.random()
    return [write for write in writes if dice.random() < share]


def cut(image, entries, places, dice):
    """For each of the rising places, a disk that a cut just before that entry could leave."""
    durable, applied = bytearray(image), 0
    for place in places:
        flushed = next((at for at in range(place, applied, -1) if entries[at - 1] is FLUSH),
                       applied)
        apply(durable, entries[applied:flushed])
        applied = flushed
        state = bytearray(durable)
        apply(state, survivors(entries[flushed:place], dice))
        yield state

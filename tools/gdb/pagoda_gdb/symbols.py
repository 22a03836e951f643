"""User programs' symbols, and those of their shared libraries.

All processes use the same addresses, so the symbols of one process are loaded at a time.
"""

from __future__ import annotations

import contextlib
import os
from typing import Iterator, NamedTuple

import gdb

from . import host_files, kernel, spaces

MOVABLE_BASE = 0x00400000  # where kernel/process/elf.c puts a position-independent program


class Placed(NamedTuple):
    path: str
    offset: int  # what is added to the addresses in the file


loaded: list[Placed] = []  # the program comes first
chosen: str | None = None  # the program that the user has asked for


def place_program(path: str) -> list[Placed]:
    """A program always gets the same addresses, so they are known before it runs."""
    layout = host_files.layout(path)
    return [Placed(path, MOVABLE_BASE if layout.is_position_independent else 0)] if layout else []


def place_libraries(process: gdb.Value) -> Iterator[Placed]:
    """The loader chooses where a library goes, so we look for the region that holds its code."""
    seen = {int(process["program"])}
    for region in spaces.regions(process["space"]["regions"]):
        if not region["object"] or not spaces.has_flag(region, "EXECUTE"):
            continue
        stream = kernel.container(int(region["object"]), "stream", "object")
        inode = kernel.container(int(stream), "inode", "stream")
        if int(inode) in seen or int(stream["link"].address) not in kernel.links(
                kernel.variable("all_streams")):
            continue
        seen.add(int(inode))
        if (path := host_files.find(inode)) and (layout := host_files.layout(path)):
            file_start = int(region["start"]) - int(region["first_index"]) * kernel.PAGE_SIZE
            yield Placed(path, (file_start - layout.code_shift) & kernel.WORD_MASK)


def runs(process: gdb.Value, path: str | None) -> bool:
    return bool(path and process["program"] and host_files.is_copy(path, process["program"]))


def files_of(process: gdb.Value) -> list[Placed]:
    if not process["program"] or not process["space"]:
        return []
    program = chosen if runs(process, chosen) else host_files.find(process["program"])
    return [*(place_program(program) if program else []), *place_libraries(process)]


def quoted(path: str) -> str:
    return '"' + path.replace("\\", "\\\\").replace('"', '\\"') + '"'


def load(files: list[Placed]) -> None:
    """Reading symbols is slow, so what is loaded already stays."""
    for file in [file for file in loaded if file not in files]:
        with contextlib.suppress(gdb.error):  # the user may have removed it
            gdb.execute(f"remove-symbol-file {quoted(file.path)}", to_string=True)
        loaded.remove(file)
    for file in [file for file in files if file not in loaded]:
        # Code that has not been faulted in can be read only from the file.
        gdb.execute("set trust-readonly-sections on")
        with contextlib.suppress(gdb.error):  # a file may run although its symbols are damaged
            gdb.execute(f"add-symbol-file {quoted(file.path)} -o {file.offset:#x}", to_string=True)
            loaded.append(file)
    loaded.sort(key=files.index)


@contextlib.contextmanager
def those_of(process: gdb.Value) -> Iterator[None]:
    before = list(loaded)
    try:
        if process:
            load(files_of(process))
        yield
    finally:
        load(before)


def follow_running_program(event: object = None) -> None:
    """Runs at each stop, also before the kernel is in memory."""
    with contextlib.suppress(gdb.error):
        if (chosen or host_files.added or host_files.root_image) and kernel.register("cr3"):
            process = spaces.process_of(kernel.variable("current_thread"))
            if process and (not chosen or runs(process, chosen) and process["space"]):
                load(files_of(process))


def choose(name: str | None) -> None:
    global chosen
    if name == "auto":
        chosen = None
    elif name:
        path = host_files.added.get(name) or os.path.abspath(os.path.expanduser(name))
        if not (program := place_program(path)):
            added = ", ".join(host_files.added) or "there are none"
            raise gdb.GdbError(f"'{name}' is not an ELF file for the i386; give a path, auto, or "
                               f"an added program: {added}")
        chosen = path
        load(program)
    if name:
        follow_running_program()
    print(f"user symbols: {loaded[0].path if loaded else 'none'}, "
          f"{'until `pagoda symbols auto`' if chosen else 'following the running program'}")
    for library in loaded[1:]:
        print(f"  with {library.path} at {library.offset:#010x}")

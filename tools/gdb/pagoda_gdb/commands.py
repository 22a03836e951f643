"""The `pagoda` prefix and its commands: their arguments and their help."""

from __future__ import annotations

import inspect
from typing import Callable

import gdb

from . import cache, frames, kernel, policy, spaces, stops, symbols, threads, walk

PAGES_LISTED = 8


def number(text: str) -> int:
    """Any expression. A function or an array stands for its address."""
    value = gdb.parse_and_eval(text)
    if value.type.strip_typedefs().code in (gdb.TYPE_CODE_FUNC, gdb.TYPE_CODE_ARRAY):
        value = value.address
    if not -(1 << 31) <= int(value) <= kernel.WORD_MASK:
        raise gdb.GdbError(f"'{text}' does not fit in 32 bits")
    return int(value) & kernel.WORD_MASK


def optional_number(text: str) -> int | None:
    return number(text) if text else None


def without_pid(text: str) -> tuple[str, int | None]:
    before, found, pid = f" {text}".partition(" pid=")
    if found and not pid.strip().isdecimal():
        raise gdb.GdbError(f"pid= comes last and takes a number, not '{pid}'")
    return before.strip(), int(pid) if found else None


class WrongCall(Exception):
    pass


def expect(condition: object) -> None:
    if not condition:
        raise WrongCall


def run_walk(text: str) -> None:
    """Translate an address level by level, to its frame or swap slot.
    Usage: pagoda walk ADDRESS [pid=N]
    ADDRESS is any expression, such as $cr2. The space is the running thread's unless given."""
    address, pid = without_pid(text)
    expect(address)
    walk.show(spaces.find(pid), number(address))


def run_regions(text: str) -> None:
    """List the regions of an address space.
    Usage: pagoda regions [pid=N | kernel]
    The space is the running thread's unless given. The monitor is pid 1."""
    rest, pid = without_pid(text)
    expect(not rest or text == "kernel")
    kernel.require_memory()
    spaces.show(kernel.variable("kernel_space").address if rest else spaces.find(pid))


def run_buddy(text: str) -> None:
    """List each zone's free blocks, by order.
    Usage: pagoda buddy"""
    expect(not text)
    kernel.require_memory()
    frames.show_buddy_lists()


def run_frame(text: str) -> None:
    """Show one physical frame: its state, what it holds, and where it is mapped.
    Usage: pagoda frame NUMBER | POINTER
    POINTER is an expression of type struct frame *."""
    expect(text)
    kernel.require_memory()
    kind = gdb.parse_and_eval(text).type.strip_typedefs()
    is_record = kind.code == gdb.TYPE_CODE_PTR
    expect(not is_record or kind.target().tag == "frame")
    if is_record and not number(text):
        raise gdb.GdbError(f"'{text}' is a null pointer")
    frames.show(frames.number_at(number(text)) if is_record else number(text))


def run_policy(text: str) -> None:
    """Show the replacement policy's lists and counters, and clock's hand.
    Usage: pagoda policy [COUNT]
    COUNT pages of each list are shown, 8 unless given."""
    kernel.require_memory()
    policy.show(number(text) if text else PAGES_LISTED)


def run_views(text: str) -> None:
    """List the cache's views, and the part of a stream that each one shows.
    Usage: pagoda views"""
    expect(not text)
    kernel.require_memory()
    cache.show_views()


def run_threads(text: str) -> None:
    """List the threads with their backtraces.
    Usage: pagoda threads [NUMBER]"""
    kernel.require_memory()
    threads.show(optional_number(text))


def run_symbols(text: str) -> None:
    """Choose the user program whose symbols are loaded.
    Usage: pagoda symbols [NAME | FILE | auto]
    NAME is that of a file given to --add. With auto, the default, each stop loads the symbols of
    the running program and its libraries. Choose one to set breakpoints before it starts."""
    symbols.choose(text or None)


def run_next_fault(text: str) -> None:
    """Run until the next page fault, or the next on the page that holds an address.
    Usage: pagoda next-fault [ADDRESS] [pid=N]"""
    address, pid = without_pid(text)
    stops.next_fault(optional_number(address), pid)


def run_next_eviction(text: str) -> None:
    """Run until a page is about to be evicted, and show it.
    Usage: pagoda next-eviction"""
    expect(not text)
    stops.next_eviction()


def run_next_command(text: str) -> None:
    """Run until the monitor is about to start its next command.
    Usage: pagoda next-command"""
    expect(not text)
    stops.next_command()


class Subcommand(gdb.Command):
    def __init__(self, function: Callable[[str], None]) -> None:
        self.function = function
        self.__doc__ = inspect.getdoc(function)
        name = function.__name__.removeprefix("run_").replace("_", "-")
        super().__init__(f"pagoda {name}", gdb.COMMAND_USER, gdb.COMPLETE_EXPRESSION)

    def invoke(self, argument: str, from_tty: bool) -> None:
        if not gdb.selected_inferior().threads():
            raise gdb.GdbError("no machine is running")
        try:
            self.function(argument.strip())
        except WrongCall:
            raise gdb.GdbError((self.__doc__ or "").splitlines()[1]) from None
        except gdb.error as error:
            raise gdb.GdbError(str(error)) from None


class Prefix(gdb.Command):
    """Look at Pagoda's memory, policy, cache and threads, or run on to a fault or an eviction."""

    def __init__(self) -> None:
        super().__init__("pagoda", gdb.COMMAND_USER, gdb.COMPLETE_COMMAND, True)

    def invoke(self, argument: str, from_tty: bool) -> None:
        if argument.strip() not in ("", "help"):
            raise gdb.GdbError(f"there is no command 'pagoda {argument}'; `pagoda` lists them")
        gdb.execute("help pagoda")


def register() -> None:
    Prefix()
    for function in (run_walk, run_regions, run_buddy, run_frame, run_policy, run_views,
                     run_threads, run_symbols, run_next_fault, run_next_eviction, run_next_command):
        Subcommand(function)
    gdb.events.stop.connect(symbols.follow_running_program)

"""The labs, and how each one's copy differs from the kernel's source."""

from __future__ import annotations

import difflib
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from .refusal import Refusal

ROOT = Path(__file__).resolve().parents[2]
STARTERS = "tools/labs/starters"
SOLUTIONS = "tools/labs/solutions"
MARKER = ".lab"  # a copy has the name of its lab in this file


class Insertion(NamedTuple):
    """Text that a copy gains in one file, just before a place that occurs there only once."""

    path: str
    before: str
    text: str


@dataclass(frozen=True)
class Lab:
    name: str
    hours: int
    summary: str
    # The functions to empty, by file. One from a header moves into the C file of the same name, so
    # that changing it recompiles only one file.
    emptied: dict[str, tuple[str, ...]] = field(default_factory=dict)
    # New files, which STARTERS has under the same last name, or as policy.c for any policy. The
    # student completes the first kind, and SOLUTIONS has those completed.
    started: tuple[str, ...] = ()
    given: tuple[str, ...] = ()
    insertions: tuple[Insertion, ...] = ()

    @property
    def handout(self) -> str:
        return f"docs/labs/{self.name}.md"

    @property
    def own_files(self) -> list[str]:
        """What the student edits and hands in."""
        return sorted({*map(source_file, self.emptied), *self.started})


def source_file(path: str) -> str:
    return path.rpartition(".")[0] + ".c"


def into_catalog(policy: str) -> tuple[Insertion, ...]:
    return (Insertion("mm/policy/catalog.c", " mfu_policy;", f" {policy}_policy,"),
            Insertion("mm/policy/catalog.c", " NULL};", f" &{policy}_policy,"))


RESIDENT_LIMIT_WIRING = (
    Insertion("mm/vm/space.h", "    struct page_tables own_tables;",
              "    uint32_t resident_limit; /* the most pages that it may map; 0 for no limit */\n"
              "    uint32_t resident_hand;  /* the address where its own clock's hand stands */\n"),
    Insertion("mm/vm/space.h", "extern struct address_space kernel_space;",
              "extern uint32_t new_resident_limit; /* which each new space gets */\n"),
    Insertion("mm/vm/space.c", "struct address_space kernel_space =",
              "uint32_t new_resident_limit;\n"),
    Insertion("mm/vm/space.c", "    space->tables = &space->own_tables;",
              "    space->resident_limit = new_resident_limit;\n"),
    Insertion("mm/vm/fault.c", "\n/* These bits of an entry",
              '#include "mm/vm/resident_limit.h"\n'),
    Insertion("mm/vm/fault.c", "        if (UNLIKELY(space->watcher)",
              "        if (space->resident_limit > 0 && !error)\n"
              "            resident_limit_enforce(space);\n"))

LABS = (
    Lab("buddy", 2, "split and merge blocks of frames",
        {"mm/phys/buddy.c": ("merge_and_list", "buddy_alloc", "buddy_free")}),
    Lab("tables", 3, "walk and fill a two-level page table",
        {"kernel/cpu/mmu.h": ("mmu_directory_entry", "mmu_table_entry", "mmu_set"),
         "mm/vm/table.h": ("table_lookup", "table_set"),
         "mm/vm/table.c": ("link_table", "table_bring_in", "table_unmap_entry")}),
    Lab("demand", 3, "handle page faults: demand paging",
        {"mm/vm/fault.c": ("fault_resolve", "read_in")}),
    Lab("clock", 2, "choose victims with a clock and the accessed bit",
        {"mm/policy/clock.c": ("clock_admit", "clock_use", "clock_remove", "clock_evict"),
         "mm/vm/replacement.c": ("take_accessed",)}),
    Lab("swap", 4, "swap pages out and in, with the dirty bit",
        {"mm/swap/swap.c": ("swap_alloc", "swap_put", "swap_read", "swap_write"),
         "mm/vm/entry.c": ("unlink_entry", "drop_slot", "page_unmap"),
         "mm/vm/page_out.c": ("page_evict",)}),
    Lab("cow", 4, "fork with copy-on-write",
        {"mm/vm/fault.c": ("is_exclusive", "copy_on_write"),
         "mm/vm/fork.c": ("share_entries", "space_fork")}),
    Lab("writeback", 3, "write dirty file pages back: the lazy writer",
        {"mm/cache/lazy_writer.c": ("is_overdue", "lazy_writer_pass", "run_lazy_writer"),
         "mm/vm/page_out.c": ("page_oldest_dirty", "page_throttle")}),
    Lab("policy", 4, "invent a policy, and race it against clock and OPT",
        started=("mm/policy/own.c",), insertions=into_catalog("own")),
    Lab("lru2", 3, "add the LRU-2 policy, which the kernel lacks",
        started=("mm/policy/lru2.c",), insertions=into_catalog("lru2")),
    Lab("rss", 4, "add a limit on a process's resident set, which the kernel lacks",
        started=("mm/vm/resident_limit.c",),
        given=("mm/vm/resident_limit.h", "kernel/monitor/commands/limit.c"),
        insertions=RESIDENT_LIMIT_WIRING),
)


def find(name: str) -> Lab:
    by_name = {lab.name: lab for lab in LABS}
    if lab := by_name.get(name.strip().lower()):
        return lab
    close = difflib.get_close_matches(name.lower(), by_name, n=1)
    hint = f" (did you mean '{close[0]}'?)" if close else ""
    raise Refusal(f"there is no lab '{name}'{hint}; the labs are {', '.join(by_name)}")


def lab_of_copy(folder: Path) -> str | None:
    """The name of the lab that a folder was made for, if it is a copy."""
    marker = folder / MARKER
    return marker.read_text(errors="replace").strip() if marker.is_file() else None

"""gdb's `pagoda` commands, judged by what the monitor reports about the same moment."""

import re
from pathlib import Path

from .helpers import ROOT, contains, equal, long, make, result, results, run
from .pages import read_page
from .walkthrough import check_answer, debug, replay

NEXT = "pagoda next-command"
POLICIES = ("lru", "lfu", "fifo", "ttl", "random", "arc", "clockpro", "s3fifo",
            "second-chance", "enhanced-clock", "aging", "wsclock", "adaptive", "clock")
FAMILY = """
#include <sys/wait.h>
#include <unistd.h>
static void wait_for_child(void) { wait(0); }
static void start_child(void)
{
    /* The pause lets the parent reach wait(), even if its turn ended during fork(). */
    if (fork() == 0) { usleep(50000); *(volatile int *)0x50000000 = 1; }
}
int main(void) { start_child(); wait_for_child(); return 0; }
"""


def ask(arguments, commands, **how):
    """The answers to each command in a list, and the machine's output."""
    answers, output = debug(["--gdb", *arguments], commands, **how)
    found = {}
    for command, answer in zip(commands, answers):
        found.setdefault(command, []).append(answer)
    return found, output


def check_walks(settings):
    """Present, swapped, absent, with no table, read-only, and in the kernel's half."""
    prepare = ["map 0x400000 128K", *(f"poke {0x400000 + page * 4096:#x} 1" for page in range(20)),
               "evict 0x413000", "map 0x800000 4K ro", "peek 0x800000"]
    addresses = ["0x412abc", "0x400000", "0x413000", "0x41f000", "0x800000", "0x70000000",
                 "0xc0100000"]
    script = [*prepare, *(f"walk {address}" for address in addresses), "buddyinfo", "cacheinfo",
              *(f"policy {name}" for name in POLICIES), "sync"]
    walks = [f"pagoda walk {address}" for address in addresses]
    commands = ["pagoda next-fault 0x410345", "p/x $cr2", "pagoda next-eviction", "pagoda policy",
                "tbreak run_walk", "continue", *walks, "pagoda regions", "pagoda buddy",
                "pagoda views", "pagoda frame 0", "tbreak run_policy", "continue",
                *[NEXT, "pagoda policy 99"] * len(POLICIES), "pagoda next-fault", "pagoda buddy"]
    said, output = ask([*settings, "--set", "frames=16", "; ".join(script)], commands)

    contains(output, *(said[walk][0] for walk in walks))
    equal([result(said[walk][0], "walk")["state"] for walk in walks],
          ["present", "swapped", "swapped", "absent", "present", "unmapped", "present"])
    contains(said["p/x $cr2"][0], "= 0x410000")
    contains(said["pagoda next-fault 0x410345"][0], "a write from ring 0", "not present")
    contains(said["pagoda next-eviction"][0], "mapped    0x00400000 in the monitor", "page_evict")
    assert re.search(r"hand -> frame \S+ uses=0 0x00401000 ", said["pagoda policy"][0]), said
    contains(said["pagoda regions"][0], "0x00400000-0x00420000 rw-p", "0x00800000-0x00801000 r--p")
    contains(said["pagoda frame 0"][0], "zone DMA", "reserved")
    contains(said["pagoda next-fault"][0], "the machine ended before")
    contains(said["pagoda buddy"][1], "no machine is running")

    equal(re.findall(r"^ +\d+ +(\d+)", said["pagoda buddy"][0], re.MULTILINE),
          " ".join(re.findall(r"^Node 0, zone +\w+(.*)", output, re.MULTILINE)).split())
    cache = result(output, "cacheinfo")
    contains(said["pagoda views"][0],
             " ".join(f"{key}={cache[key]}" for key in ("window_views", "views", "views_active")))
    equal(len(results(output, "policy")), len(POLICIES))
    for answer, reported in zip(said["pagoda policy 99"], results(output, "policy")):
        assert result(answer, "policy").items() <= reported.items(), (answer, reported)
        equal(len(set(re.findall(r"frame (0x\w+)", answer))), reported["active"])


def test_classic_paging_agrees_with_the_monitor():
    check_walks([])


def test_pae_agrees_with_the_monitor():
    check_walks(["--set", "paging=pae", "--qemu", "-cpu max"])


def check_processes(**how):
    Path("family.c").write_text(FAMILY)
    run(["gcc", "-m32", "-static-pie", "-fpie", "-g", "-o", "a family", "family.c"])
    refused = {"pagoda walk": "Usage: pagoda walk ADDRESS", "pagoda walk nonsense": "No symbol",
               "pagoda walk 0 pid=9": "the pids are 1, 2, 3", "pagoda walk 0 pid=x": "a number",
               "pagoda walk 1ll<<32": "32 bits", "pagoda frame 0xfffff": "the last is",
               "pagoda threads 99": "no thread 99", "pagoda symbols family.c": "not an ELF",
               "pagoda what": "no command", "pagoda buddy 1": "Usage: pagoda buddy"}
    mapped = ("python from pagoda_gdb import entries, kernel; gdb.execute('pagoda frame %d' % "
              "entries.path(kernel.register('cr3'), int(gdb.parse_and_eval('&start_child')))"
              "['table'].frame)")
    commands = ["pagoda policy", "pagoda next-fault 0x50000000 pid=3", "info registers",
                "pagoda threads", "info registers", "pagoda walk &start_child pid=2", mapped,
                "pagoda regions pid=2", "pagoda regions kernel", "pagoda views", *refused,
                "pagoda symbols a family", "pagoda symbols auto", NEXT]
    said, output = ask(["--add", "a family", "run 'a family'"], commands, **how)

    contains(said["pagoda policy"][0], "has not set up its memory")
    equal(*said["info registers"])
    threads = said["pagoda threads"][0]
    parent, child = re.split(r"thread \d+ a family: .*", threads)[1:]
    contains(parent, "switch_to", "<signal handler called>", "wait_for_child ()", "main ()")
    contains(child, "handle_page_fault", "start_child ()", "main ()")
    assert "??" not in threads and "Backtrace stopped" not in threads, threads
    frame = result(said["pagoda walk &start_child pid=2"][0], "walk")["frame"]
    contains(said[mapped][0], f"frame     {frame} ", "active", "in pid 2 (a", "in pid 3 (a")
    contains(said["pagoda regions pid=2"][0], "r-xp", "a family from page 1", "stack")
    contains(said["pagoda regions kernel"][0], "wired kernel memory")
    contains(said["pagoda views"][0], "0K  a family")
    contains(said["pagoda symbols a family"][0], "a family, until")
    contains(said["pagoda symbols auto"][0], "a family, following")
    for command, complaint in refused.items():
        contains(said[command][0], complaint)
    contains(said[NEXT][0], "the machine ended")
    contains(output, "(pid 3): SIGSEGV")


def test_processes_threads_and_wrong_calls():
    check_processes()


def test_the_page_fault_walkthrough():
    said = replay("guide/one-page-fault.md")
    faulted, retried = (answer for command, answer in said if command == "x/i $pc")
    equal(retried, faulted)
    contains(dict(said)["print/x *frame"], "vector = 0xe,", "error_code = 0x6,")
    try:
        check_answer("p 1", ["$1 = 2"], "$1 = 1\n")
    except AssertionError:
        return
    raise AssertionError("the replayer accepts a wrong answer")


@long
def test_backtraces_hold_at_every_instruction_of_a_trap():
    read_page((ROOT / "docs/guide/one-page-fault.md").read_text())
    run(["gcc", "-m32", "-static", "-g", "-o", "touch", "touch.c"])
    commands = ["pagoda symbols touch", "break touch.c:store", "continue", "pagoda threads",
                "tbreak *trap_stub_14", "continue", *["backtrace", "stepi"] * 11,
                "tbreak *'trap_entry.leave' if *(int *)($esp + 52) & 3", "continue",
                *["backtrace", "nexti"] * 12, "info breakpoints"]
    said, _ = ask(["--add", "touch", "run touch"], commands)
    contains(said["continue"][0], "Breakpoint 2, store (word=0x40000000)")
    for answer in said["backtrace"]:
        contains(answer, "store (word=0x40000000)", "main ()")


@long
def test_next_command_never_shows_a_command_twice():
    """QEMU fails to step off a breakpoint about once in 700 tries, so this takes many."""
    script = [f"peek {0xc0100000 + number:#x}" for number in range(0, 8000, 4)]
    said, _ = ask([";".join(script)], [NEXT] * len(script))
    equal(said[NEXT], [f"about to run: {command}\n" for command in script])


@long
def test_the_example_in_the_manual():
    replay("guide/gdb.md")


@long
def test_the_unoptimised_build():
    make("STEP=1", "-j2")
    launcher = [ROOT / "build/step/pagoda", "--timeout", "200"]
    contains(run([*launcher, "selftest"], seconds=210).stdout, " passed, 0 failed")
    check_processes(launcher=launcher)
    said, _ = ask(["pressure size=4K"], ["pagoda next-fault 0x400000", "backtrace"],
                  launcher=launcher)
    contains(said["backtrace"][0], "run_pressure (argc=2")
    assert "optimized out" not in said["backtrace"][0], said

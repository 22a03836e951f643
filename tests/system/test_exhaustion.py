"""Running out of everything, and wild system calls. tests/programs/glutton.c and monkey.c act."""

from pathlib import Path

from . import volumes
from .helpers import ROOT, contains, equal, result, results, run, seed, torture
from .test_policies import LIVE
from .test_programs import ACCOUNTED, counters

PROGRAMS = [ROOT / "build/programs/glutton", ROOT / "build/programs/monkey"]
HELD = ("nr_anon_pages", "nr_mlock", "nr_swap_used", "nr_heap_bytes")
THRASH_PAGES_TOUCHED = 8 * 2 * (128 + 16 * 8)


def checked(commands, *options, seconds=60):
    return run([ROOT / "build/checked/pagoda", "--timeout", seconds, "--mem", "16M",
                *(word for program in PROGRAMS for word in ("--add", program)), *options,
                commands], seconds=seconds + 10).stdout


def audited(command, *options, seconds=60):
    """On a disk that must end clean. The warm-up makes what the caches keep for good."""
    volumes.make_image("-N", "128", size="4M")
    empty = volumes.header()
    count = "sync; run glutton forget /; vmstat"
    output = checked(f"run glutton warm /mnt; {count}; audit run {command}; sleep 0.1; {count}",
                     "--disk", volumes.IMAGE, "--set", "frames=256", "--set", "swap=4M",
                     "--set", "window=4M", *options, seconds=seconds)
    for name in HELD:
        before, after = counters(output, name)
        assert after <= before, f"{name} went from {before} to {after}"
    before, after = map(sum, zip(*(counters(output, name) for name in ACCOUNTED)))
    assert after >= before - 2, f"{before - after} frames are gone"  # the heap's slabs may shift
    volumes.expect_clean()
    equal(volumes.header()["Free inodes"], empty["Free inodes"])
    return output


def starve(folder, *options):
    found = results(audited(f"glutton starve {folder}", *options), "starve")
    counts = {line["operation"]: line["allocations"] for line in found}
    assert len(counts) == 7 and min(counts.values()) >= 5, counts
    print(f"allocations failed in turn in {folder}:", counts)


def gorge(folder):
    found = results(audited(f"glutton gorge {folder}", seconds=200), "gorge")
    equal(len(found), 6)
    for line in found:
        assert line["second"] >= 0.98 * line["first"] > 0, line
    print(f"filled in {folder}:", {line["resource"]: line["first"] for line in found})


def thrash(policies, frames, on_disk):
    Path("swap.img").write_bytes(bytes(8 << 20))
    volumes.tool("mkswap", "swap.img")
    commands = "; ".join(f"policy {name}; run glutton thrash /tmp" for name in policies)
    output = checked(commands + "; audit", "--set", f"frames={frames}",
                     *(("--disk", "swap.img") if on_disk else ()), seconds=60 * len(policies))
    faults = dict(zip(policies, (line["faults"] for line in results(output, "thrash"))))
    print(f"faults in {frames} frames, swap on a {'disk' if on_disk else 'ramdisk'}:", faults)
    equal(len(faults), len(policies))
    assert max(faults.values()) < 10 * THRASH_PAGES_TOUCHED, faults


def monkey(calls, seconds=60):
    output = audited(f"monkey {seed()} {calls}", seconds=seconds)
    figures = result(output, "monkey")
    assert figures["calls"] >= calls and figures["successes"] > calls / 5, figures
    print(figures, f"{result(output, 'audit')['audits']} audits")


def test_each_allocation_may_fail():
    starve("/mnt")
    contains(checked("selftest mount_survives"), "allocations failed in turn", "1 passed")


def test_eight_processes_finish_in_64_frames():
    thrash(["lfu"], 64, on_disk=True)


def test_wild_calls():
    monkey(5000)


@torture
def test_each_allocation_may_fail_everywhere():
    starve("/tmp")
    starve("/mnt", "--set", "paging=pae", "--set", "write=through")


@torture
def test_everything_is_filled_and_comes_back():
    gorge("/mnt")
    gorge("/tmp")


@torture
def test_thrashing_ends_under_every_policy():
    for frames, on_disk in ((64, False), (64, True), (40, True)):
        thrash(LIVE, frames, on_disk)


@torture
def test_a_million_wild_calls():
    monkey(1_000_000, seconds=1800)

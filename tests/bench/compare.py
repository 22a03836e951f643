"""`make bench`: memprobe on Pagoda and on Debian's i386 Linux, in the same QEMU, and the ratios.

    python3 -m tests.bench.compare [PART]...

docs/internals/performance.md explains the method. The exit status is 1 if a target is missed.
"""

import re
import sys
from concurrent.futures import ThreadPoolExecutor
from functools import cache
from statistics import geometric_mean

from . import compression, jobs, real_programs, transfers
from .common import ROOT, judge, linux, missed, pagoda

MEMPROBE, GROWTH = str(ROOT / "build/memprobe"), str(ROOT / "build/growth")
PATTERNS = ("swap-random", "swap-loop", "swap-scan", "swap-skew")
ROWS = ("zero-fault", "cow-fault", "fork-exit", "read-64", "read-4k", "write-4k", "file-fault",
        *PATTERNS)
POLICIES = ("clock", "adaptive", "clockpro", "arc", "s3fifo", "lru", "lfu", "fifo", "ttl", "random")
SHARE_LIMITS = {"swap-random": 1.03, "swap-loop": 0.4, "swap-scan": 0.8, "swap-skew": 1.03}
ELAPSED_RUNS = 3
WITHOUT_SSE2 = ("--qemu", "-cpu qemu32,-sse2")


def probes(text):
    return {name: int(value) for name, value in re.findall(r"^probe (\S+) (\d+)", text, re.M)}


def pagoda_swapping(flags, policy):
    return probes(pagoda(*flags, "--mem", "256M", "--set", "frames=4096", "--set", "swap=64M",
                         "--set", f"policy={policy}", "--add", MEMPROBE, "run memprobe swap"))


def pagoda_rows(*flags):
    return {**probes(pagoda(*flags, "--mem", "256M", "--add", MEMPROBE,
                            "run memprobe fault; run memprobe file /mnt/f")),
            **pagoda_swapping(flags, "clock")}


def best_of(runs):
    return {name: min(run[name] for run in runs if name in run) for name in set().union(*runs)}


def linux_rows(*flags):
    """For each swap row, the better of Linux's two reclaim modes."""
    jobs = (["memprobe fault; memprobe file /mnt/f"], ["--frames", "4096", "memprobe swap"],
            ["--frames", "4096", "--mglru", "memprobe swap"])
    return best_of([probes(linux(*flags, "--add", MEMPROBE, *job)) for job in jobs])


@cache
def linux_instructions():
    return linux_rows("--icount")


def print_ratios(title, theirs, ours):
    ratios = [theirs[row] / ours[row] for row in ROWS]
    print(f"\n{title:<16}{'Linux':>12}{'Pagoda':>12}{'ratio':>8}")
    for row, ratio in zip(ROWS, ratios):
        print(f"{row:<16}{theirs[row]:>12,}{ours[row]:>12,}{ratio:>8.2f}")
    print(f"{'geometric mean':<40}{geometric_mean(ratios):>8.2f}")
    return geometric_mean(ratios), min(ratios)


def instructions():
    mean, least = print_ratios("instructions", linux_instructions(), pagoda_rows("--icount"))
    judge("4 times fewer instructions on average, and 2 times in each row",
          mean >= 4 and least >= 2)
    print_ratios("without SSE2", linux_instructions(), pagoda_rows("--icount", *WITHOUT_SSE2))


def elapsed():
    """The two take turns, one at a time, so that both meet the same load on the host."""
    theirs, ours = zip(*((linux_rows(), pagoda_rows()) for _ in range(ELAPSED_RUNS)))
    mean, least = print_ratios("host TSC ticks", best_of(theirs), best_of(ours))
    judge("2 times faster on average, and no row slower", mean >= 2 and least >= 1)


def policies():
    theirs = linux_instructions()
    with ThreadPoolExecutor(2) as pool:
        runs = dict(zip(POLICIES, pool.map(lambda name: pagoda_swapping(["--icount"], name),
                                           POLICIES)))
    print(f"\n{'pages swapped in':<17}" + "".join(f"{row:>15}" for row in PATTERNS))
    for name, run in {"Linux": theirs, **runs}.items():
        print(f"{name:<17}" + "".join(
            f"{run[row + '-ins']:>10,} {run[row + '-ins'] / theirs[row + '-ins']:.2f}"
            for row in PATTERNS))
    for name in ("adaptive", "clockpro"):
        judge(f"{name}'s share of Linux's: random 1.03, loop 0.4, scan 0.8, skew 1.03",
              all(runs[name][row + "-ins"] <= limit * theirs[row + "-ins"]
                  for row, limit in SHARE_LIMITS.items()))


def cost(command, memory="256M", *options):
    settings = [word for option in options for word in ("--set", option)]
    text = pagoda("--icount", "--mem", memory, *settings, "--add", GROWTH, command)
    return int(re.search(r"growth (\d+)", text)[1])


def growth():
    cases = {
        "fault, 64 to 640 MiB of RAM": [("run growth fault 1", size) for size in ("64M", "640M")],
        "fault, 100 to 1000 regions": [(f"run growth fault {count}",) for count in (100, 1000)],
        "eviction, 2,000 to 20,000 frames": [
            (f"run growth evict {count}", "512M", f"frames={count}", "swap=160M")
            for count in (2000, 20000)],
        "cached read, 64 to 640 MiB of RAM": [("run growth read 1 8", size)
                                              for size in ("64M", "640M")],
        "cached read, 100 to 1000 open files": [(f"run growth read {count} 8",)
                                                for count in (100, 1000)],
        "cached read, 8 to 80 MiB file": [(f"run growth read 1 {size}",) for size in (8, 80)],
        "a name on ext3, 400 to 4,000 files": [(f"run growth names {count} /mnt",)
                                               for count in (400, 4000)],
        "a name in /tmp, 2,000 to 20,000 files": [(f"run growth names {count} /tmp",)
                                                  for count in (2000, 20000)],
        "buddy allocation, 64 to 640 MiB of RAM": [("selftest buddy_cost", size)
                                                   for size in ("64M", "640M")],
    }
    print(f"\n{'growth, in instructions':<40}{'small':>8}{'large':>8}{'ratio':>8}")
    ratios = []
    with ThreadPoolExecutor(2) as pool:
        for name, pair in cases.items():
            small, large = pool.map(lambda case: cost(*case), pair)
            ratios.append(large / small)
            print(f"{name:<40}{small:>8,}{large:>8,}{ratios[-1]:>8.2f}")
    judge("at most 20% dearer at ten times the size", max(ratios) <= 1.2)


def footprint():
    print(f"\n{'RAM, MiB':<10}{'kernel, KiB':>14}{'allowed':>10}")
    within = True
    for mib in (4, 32, 128, 256, 1024, 3072):
        held = int(re.search(r"^Kernel: +(\d+)", pagoda("--mem", f"{mib}M", "meminfo"), re.M)[1])
        allowed = int(1024 + 0.015 * mib * 1024)
        within &= held < allowed
        print(f"{mib:<10,}{held:>14,}{allowed:>10,}")
    judge("under 1 MiB plus 1.5% of RAM at the prompt", within)


def main(names):
    parts = {"jobs": jobs.run, "instructions": instructions, "elapsed": elapsed,
             "policies": policies, "growth": growth, "transfers": transfers.run,
             "footprint": footprint, "real-programs": real_programs.run,
             "compression": compression.run}
    if unknown := set(names) - set(parts):
        sys.exit(f"no part named {', '.join(sorted(unknown))}; the parts are {', '.join(parts)}")
    sys.stdout.reconfigure(line_buffering=True)
    for name in names or parts:
        parts[name]()
    return 1 if missed else 0


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))

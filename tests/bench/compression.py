"""`compress=lz4` beside Linux's zram with lz4, on the pages of real programs.

Each program first runs in little memory with a swap disk, which then holds the very pages that a
kernel would have to compress. swapprobe loads a sample of them on each kernel, and pages them out
and in. docs/guide/compressed-swap.md has the results.
"""

import re
import tempfile
from pathlib import Path
from statistics import geometric_mean

from .common import ROOT, copy_debian_image, judge, linux, output_of, pagoda

SWAPPROBE = ROOT / "build/swapprobe"
PAGE = 4096
SAMPLE_PAGES, FRAMES = 3072, 768
CAPTURE_FRAMES, CAPTURE_SWAP = 2048, 512 << 20
ELAPSED_RUNS = 2

# Each works on Python's library, as a large body of real text.
PROGRAMS = {
    "python": """python3 -c '
import ast, glob
names = sorted(glob.glob("/usr/lib/python3*/[a-i]*.py"))
trees = [ast.parse(open(name, "rb").read()) for name in names]
'""",
    "sqlite": r"""cd /usr/lib/python3.*; grep -n '' *.py | sed 's/:/\x1f/; s/:/\x1f/' |
sqlite3 :memory: 'create table lines (file, number integer, text)' \
    '.mode ascii' '.separator \037 \n' '.import /dev/stdin lines' \
    'create index by_text on lines (text)' 'select count(*) from lines'""",
    "sort": "cd /usr/lib/python3.*; cat *.py test/test_[a-o]*.py | sort -S 64M | cksum",
}


def capture(name, folder):
    """Writes an even sample of the pages that the program sent to swap, and returns its path."""
    disk, script, sample = folder / "swap.img", folder / "script", folder / name
    with open(disk, "wb") as file:
        file.truncate(CAPTURE_SWAP)
    output_of("env", "PATH=/usr/sbin:/sbin", "mkswap", disk)
    script.write_text(f"set -e -o pipefail\n{PROGRAMS[name]}\n")
    text = pagoda("--set", f"frames={CAPTURE_FRAMES}", "--disk", disk, "--root",
                  folder / "debian.img", "--add", script, "run bash /host/script; vmstat")
    # Slots are handed out in turn from 1, so those that were written are at the start.
    written = min(int(re.search(r"^pswpout (\d+)", text, re.M)[1]), CAPTURE_SWAP // PAGE - 1)
    assert written >= SAMPLE_PAGES, f"{name} sent only {written} pages to swap"
    with open(disk, "rb") as slots, open(sample, "wb") as file:
        for number in range(SAMPLE_PAGES):
            slots.seek((1 + number * written // SAMPLE_PAGES) * PAGE)
            file.write(slots.read(PAGE))
    return sample


def probe(kernel, samples, *flags):
    """For each sample's name, swapprobe's figures on that kernel."""
    files = [word for path in (SWAPPROBE, *samples) for word in ("--add", path)]
    if kernel is linux:
        text = linux(*flags, "--frames", FRAMES, "--zram", *files,
                     "; ".join(f"swapprobe {path.name}" for path in samples))
    else:
        text = pagoda(*flags, "--mem", "256M", "--set", f"frames={FRAMES}", "--set", "swap=256M",
                      "--set", "compress=lz4", *files,
                      "; ".join(f"run swapprobe {path.name}" for path in samples))
    figures = {}
    for key, value in re.findall(r"^probe (\S+) (\d+)", text, re.M):
        figures.setdefault(key, []).append(int(value))
    return {path.name: {key: values[place] for key, values in figures.items()}
            for place, path in enumerate(samples)}


def print_costs(title, theirs, ours):
    """Each side is a list of runs, of which the best counts. Returns the ratios."""
    print(f"\n{title:<24}{'zram':>10}{'Pagoda':>10}{'ratio':>8}")
    ratios = []
    for name in PROGRAMS:
        for touch in ("write", "read"):
            their, our = (min(run[name][touch] for run in runs) for runs in (theirs, ours))
            ratios.append(their / our)
            print(f"{name + ', ' + touch:<24}{their:>10,}{our:>10,}{ratios[-1]:>8.2f}")
    print(f"{'geometric mean':<44}{geometric_mean(ratios):>8.2f}")
    return ratios


def print_room(theirs, ours):
    print(f"\n{'bytes for a stored page':<24}{'zram':>10}{'Pagoda':>10}{'share':>8}")
    shares = []
    for name in PROGRAMS:
        their, our = (run[name]["frames"] * PAGE // run[name]["stored"] for run in (theirs, ours))
        shares.append(our / their)
        print(f"{name:<24}{their:>10,}{our:>10,}{shares[-1]:>8.2f}")
    return shares


def run():
    output_of("make", "-C", ROOT, SWAPPROBE.relative_to(ROOT))
    with tempfile.TemporaryDirectory() as folder:
        copy_debian_image(Path(folder) / "debian.img")
        samples = [capture(name, Path(folder)) for name in PROGRAMS]
        counted = [probe(kernel, samples, "--icount") for kernel in (linux, pagoda)]
        timed = [[probe(kernel, samples) for kernel in (linux, pagoda)]
                 for _ in range(ELAPSED_RUNS)]
    print_costs("instructions for a swap", counted[:1], counted[1:])
    speeds = print_costs("host TSC ticks", *zip(*timed))
    shares = print_room(*counted)
    judge("twice as fast as zram on each program's pages", min(speeds) >= 2)
    judge("in at most 1.1 times zram's room", max(shares) <= 1.1)

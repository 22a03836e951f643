"""compress=lz4. tests/programs/squeeze.c acts, and checks every byte that comes back."""

from pathlib import Path

from . import volumes
from .helpers import ROOT, contains, equal, long, pagoda, result, results, run
from .test_policies import LIVE
from .test_programs import ACCOUNTED, counters

SQUEEZE = ROOT / "build/programs/squeeze"
PAGES_PER_MIB = 256
RANDOM, HALF_RANDOM = 1024, 512  # words of a page
KILLED, KILLED_STATUS = "out of memory and swap: killed squeeze", 137


def launch(commands, memory, *settings, build="build/checked", seconds=60, status=0):
    """Ends with an audit, and with a check that the store has given everything back."""
    sources = sorted(ROOT.glob("mm/vm/*.[ch]")) + sorted(ROOT.glob("docs/guide/*.md"))
    Path("text").write_bytes(b"".join(path.read_bytes() for path in sources))
    options = [word for setting in ("compress=lz4", *settings) for word in ("--set", setting)]
    output = run([ROOT / build / "pagoda", "--timeout", seconds, "--mem", memory, *options,
                  "--add", SQUEEZE, "--add", "text", f"vmstat; {commands}; vmstat; audit"],
                 status=status, seconds=seconds + 10).stdout
    equal(results(output, "audit")[-1]["faults"], 0)
    assert "does not hold" not in output and "tests/programs" not in output, output
    for name in ("nr_compressed_pages", "nr_compressed_frames", "nr_swap_used", "swap_errors"):
        equal((name, counters(output, name)[-1]), (name, 0))
    frames = [sum(row) for row in zip(*(counters(output, name) for name in ACCOUNTED))]
    assert frames[-1] >= frames[0] - 8, frames  # the heap grows a little with the first program
    return output


def keep_text(memory, mebibytes, *settings, **how):
    output = launch(f"run squeeze keep text {mebibytes}; vmstat; audit; run squeeze check text; "
                    "run squeeze remove /tmp/kept", memory, *settings, **how)
    equal(result(output, "check")["pages"], mebibytes * PAGES_PER_MIB)
    pages, frames, ratio = (counters(output, name)[1] for name in (
        "nr_compressed_pages", "nr_compressed_frames", "compress_ratio_percent"))
    assert 140 < ratio == pages * 100 // frames, output


def mix(pages, memory, *settings):
    output = launch(f"audit run squeeze mix {pages}", memory, *settings)
    stored, repeated, whole = (counters(output, f"nr_compressed_{name}")[1]
                               for name in ("pages", "repeated", "whole"))
    assert 0 < repeated and 0 < whole and repeated + whole < stored, output


def exhaust(memory, *settings, **how):
    """Each way of running out leaves the next program able to run."""
    output = launch(f"run squeeze flood {RANDOM}; run squeeze fill 0; audit; "
                    f"run squeeze flood {HALF_RANDOM}; run squeeze remove /tmp/noise; "
                    "run squeeze fill 16; run squeeze remove /tmp/noise",
                    memory, *settings, status=KILLED_STATUS, **how)
    equal(output.count(KILLED), 2)
    first, second = (line["pages"] for line in results(output, "fill"))
    assert 0.9 * first < second < 1.1 * first, output
    return first


def test_pages_of_every_kind_come_back():
    mix(400, "16M", "frames=64")


@long
def test_writing_needs_no_free_frame():
    contains(launch("selftest swap_compressed_needs_no_free_frame", "16M"), "1 passed, 0 failed")


def test_random_data_is_survived():
    exhaust("6M", build="build")


@long
def test_32_mib_keep_40_mib_of_text():
    keep_text("32M", 40, build="build")
    keep_text("32M", 40, "paging=pae", "frames=256", seconds=200)


@long
def test_one_repeated_word_takes_no_room():
    output = launch(f"run squeeze same {48 * PAGES_PER_MIB}", "16M", "swap=64M")
    assert counters(output, "nr_compressed_repeated")[1] > 32 * PAGES_PER_MIB, output
    assert counters(output, "nr_compressed_frames")[1] < 32, output  # the program's own pages


@long
def test_running_out_is_orderly():
    for settings in ((), ("paging=pae",), ("frames=16",), ("swap=1G",)):
        assert exhaust("32M", *settings, seconds=200) > 24 * PAGES_PER_MIB
    for policy in LIVE:
        exhaust("8M", f"policy={policy}")


@long
def test_thrashing_in_the_last_frames_ends_in_a_kill():
    floor_and_reserve = (128 + 32) * 4
    output = launch(f"run squeeze creep {floor_and_reserve}", "8M", status=KILLED_STATUS)
    contains(output, "now it only reads", KILLED)


@long
def test_mixed_pages_in_tight_and_high_memory():
    mix(1500, "8M")
    mix(400, "16M", "frames=16", "paging=pae")
    mix(2000, "1G", "frames=256")
    mix(2000, "5G", "frames=256", "paging=pae")


@long
def test_selftests_pass():
    output = run([ROOT / "build/checked/pagoda", "--timeout", 200, "--set", "compress=lz4",
                  "selftest"], seconds=210).stdout
    contains(output, " passed, 0 failed")


@long
def test_sizes_and_disks():
    contains(pagoda("--mem", "4M", "--set", "compress=lz4", "--set", "swap=4G", "vmstat",
                    status=2).stdout, "does not fit in RAM")
    contains(pagoda("--mem", "32M", "--set", "compress=lz4", "--set", "swap=4G",
                    "meminfo").stdout, "SwapTotal:       4194300 kB")
    Path("swap.img").write_bytes(bytes(1 << 20))
    volumes.tool("mkswap", "swap.img")
    done = pagoda("--set", "compress=lz4", "--set", "frames=64", "--disk", "swap.img",
                  "pressure size=512K; vmstat")
    contains(done.stderr, "compress=lz4 has no effect")
    assert counters(done.stdout, "pswpout") > [0] == counters(done.stdout, "nr_compressed_pages")

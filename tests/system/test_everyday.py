"""Real programs in few frames: ordinary work for BusyBox, and memprobe."""

import re

from .helpers import ROOT, busybox, equal, long, memprobe, pagoda

SCRIPT = ROOT / "tests/programs/everyday.sh"
VIEW_INDEX_BYTES = 512
HOLDINGS = ("nr_swap_used", "nr_anon_pages", "nr_page_table_pages")


def read_counters(text):
    return {name: int(value) for name, value in map(str.split, text.splitlines())}


def holdings(counters):
    """The pages of the added files stay cached, as many as reclaim has left."""
    return {"frames": counters["nr_free_pages"] + counters["nr_file_pages"],
            **{name: counters[name] for name in HOLDINGS}}


def does_everyday_work(policy):
    commands = "vmstat; run busybox sh everyday.sh /tmp; run busybox rm -r /tmp/work; vmstat"
    output = pagoda("--timeout", 200, "--set", "frames=1024", "--set", "swap=48M",
                    "--set", f"policy={policy}", "--add", busybox(), "--add", SCRIPT, commands,
                    seconds=210).stdout
    before, found, after = output.partition(SCRIPT.with_suffix(".expected").read_text())
    assert found, output
    before, after = read_counters(before), read_counters(after)
    assert after["pswpin"] > 1024, after
    # The cache's index of views is on the heap, and shrinks when a view is reused.
    freed = before["nr_heap_bytes"] - after["nr_heap_bytes"]
    assert freed in (0, VIEW_INDEX_BYTES), (before, after)
    equal(holdings(after), holdings(before))


def test_under_clock():
    does_everyday_work("clock")


@long
def test_under_lru():
    does_everyday_work("lru")


@long
def test_under_lfu():
    does_everyday_work("lfu")


@long
def test_under_fifo():
    does_everyday_work("fifo")


@long
def test_under_ttl():
    does_everyday_work("ttl")


@long
def test_under_random():
    does_everyday_work("random")


@long
def test_under_arc():
    does_everyday_work("arc")


@long
def test_under_clockpro():
    does_everyday_work("clockpro")


@long
def test_under_s3fifo():
    does_everyday_work("s3fifo")


@long
def test_under_second_chance():
    does_everyday_work("second-chance")


@long
def test_under_enhanced_clock():
    does_everyday_work("enhanced-clock")


@long
def test_under_aging():
    does_everyday_work("aging")


@long
def test_under_wsclock():
    does_everyday_work("wsclock")


@long
def test_under_adaptive():
    does_everyday_work("adaptive")


def probe(command, *options):
    """memprobe checks each page that it reads back, and fails if one is wrong."""
    output = pagoda("--timeout", 200, *options, "--add", memprobe(), command, seconds=210).stdout
    assert re.match(r"probe \S+ \d+ ", output) and "FAILED" not in output, output
    return output


@long
def test_memprobe_fault():
    probe("run memprobe fault")


@long
def test_memprobe_swap():
    output = probe("run memprobe swap; vmstat", "--set", "frames=4096", "--set", "swap=64M")
    assert int(re.search(r"pswpin (\d+)", output)[1]) > 4096, output

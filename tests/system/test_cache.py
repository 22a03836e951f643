"""The cache over ext3 on a disk, judged by the disk's requests. tests/programs/workload.c acts."""

import shutil
import struct
from pathlib import Path

from .helpers import ROOT, contains, equal, long, pagoda, results, run

WORKLOAD = ROOT / "build/programs/workload"


def blank(name, mib):
    with open(name, "wb") as image:
        image.truncate(int(mib * 2**20))
    return name


def ext3(block_size=4096, mib=96):
    mke2fs = shutil.which("mke2fs") or "/sbin/mke2fs"
    run([mke2fs, "-qF", "-t", "ext3", "-b", block_size, blank("disk", mib)])
    return "disk"


def work(steps, *options, block_size=4096):
    """Boots, and gives the output and each step's change to the counts of vda and of the cache."""
    disk = "disk" if Path("disk").exists() else ext3(block_size)
    commands = [f"run workload /mnt/{step[1:]}" if step[0] == "/" else step for step in steps]
    report = "; devices; cacheinfo; "
    output = pagoda("--disk", disk, "--add", WORKLOAD, *options,
                    "sync" + report + report.join(commands) + report).stdout
    vda = [line for line in results(output, "devices") if line["name"] == "vda"]
    counts = [{**a, **b} for a, b in zip(vda, results(output, "cacheinfo"))]
    changes = [{key: value - before[key] for key, value in after.items() if type(value) is int}
               for before, after in zip(counts, counts[1:])]
    return output, changes


def check_cold_read(block_size):
    work(["/f write=8192"], block_size=block_size)
    _, [read] = work(["/f read"])
    print(f"{block_size}-byte blocks: {read['reads']} requests")
    assert 128 <= read["reads"] <= 300, read


def test_cold_read_of_32_mib_takes_at_most_300_requests():
    check_cold_read(4096)


@long
def test_cold_read_with_small_blocks():
    check_cold_read(1024)


def hot_share(hot_pages, scan, block_size=4096):
    ext3(block_size)
    output, _ = work(["/big write=4096 drop", f"/hot write={hot_pages} drop read read",
                      f"/big {scan}", "/hot cached"], "--set", "frames=1024")
    share = results(output, "cached")[0]["pages"] / hot_pages
    print(f"{block_size}-byte blocks, {hot_pages} hot pages, {scan}: {share:.0%}")
    return share


def test_hinted_scan_leaves_a_hot_file_cached():
    assert hot_share(512, "sequential read") >= 0.9


@long
def test_hinted_scans_and_copies_leave_hot_files_cached():
    assert hot_share(256, "read") < 0.5
    for block_size in (1024, 4096):
        for hot_pages in (256, 512):
            for scan in ("read", "copy=/mnt/copy", "send=/mnt/copy"):
                assert hot_share(hot_pages, f"sequential {scan}", block_size) >= 0.9


def check_half_dirty(output):
    dirty = results(output, "cacheinfo")[-1]["dirty"]
    print(f"{dirty} of 2048 pages dirty")
    assert 0.4 <= dirty / 2048 <= 0.6, dirty


def test_overwritten_data_is_half_dirty_after_five_seconds():
    """On the ramdisk, by instruction count: the host's speed then plays no part."""
    check_half_dirty(pagoda("--icount", "--add", WORKLOAD,
                            "run workload /mnt/f write=2048 drop; run workload /mnt/f write=2048; "
                            "sleep 5; cacheinfo").stdout)


@long
def test_half_dirty_on_a_disk():
    for block_size in (1024, 4096):
        ext3(block_size)
        check_half_dirty(work(["/f write=2048 drop", "/f write=2048", "sleep 5"])[0])


def test_each_hint_shows_in_the_requests():
    steps = {"make": "write=128 drop", "plain": "read", "warm": "read", "locked": "lock read",
             "direct": "direct read cached", "random": "random read drop",
             "willneed": "willneed", "wait": None, "fetched": "random read drop",
             "mapped": "map drop", "mapped at random": "map=random",
             "sync": "sync write=16", "direct write": "direct write=16 drop",
             "send": "send=/dev/null"}
    output, changes = work([f"/f {step}" if step else "sleep 0.3" for step in steps.values()])
    did = dict(zip(steps, changes))
    assert did["plain"]["reads"] <= 10 and did["plain"]["read_aheads"] > 0, did["plain"]
    equal([did["warm"][key] for key in ("reads", "full_ios", "fast_ios")], [0, 1, 127])
    equal([did["locked"][key] for key in ("reads", "full_ios", "fast_ios")], [0, 128, 0])
    equal([did["direct"]["reads"], results(output, "cached")[0]["pages"]], [128, 0])
    equal([did[name]["reads"] for name in ("random", "fetched", "mapped at random")], [128, 0, 128])
    assert did["mapped"]["reads"] <= 32, did["mapped"]
    assert did["sync"]["writes"] >= 16 and did["sync"]["write_throughs"] == 16, did["sync"]
    assert did["direct write"]["writes"] >= 16 and did["direct write"]["reads"] == 0
    assert did["send"]["reads"] <= 10 and did["send"]["pages_lent"] == 128, did["send"]


def test_sendfile_hands_its_pages_to_a_direct_device():
    output, changes = work(["/f write=64", "readblock vdb 0", "/f direct-target send=/dev/vdb",
                            "run workload /dev/vdb read"], "--disk", blank("target", 1 / 4))
    before, after = [line for line in results(output, "devices") if line["name"] == "vdb"][2:4]
    equal([after["writes"] - before["writes"], changes[2]["pages_lent"]], [4, 64])
    equal(changes[2]["fast_ios"] + changes[2]["full_ios"], 0)


def test_l2arc_takes_reads_from_the_slow_disk():
    steps = ["/f write=512 drop", "/f random read", "/f random read read", "/f random read"]
    _, changes = work(steps, "--disk", blank("fast", 8), "--set", "l2arc=/dev/vdb",
                      "--set", "frames=256", "--icount")
    print([change["reads"] for change in changes])
    assert changes[1]["reads"] >= 512 and changes[3]["reads"] <= 128, changes
    assert changes[3]["l2_hits"] >= 256 and changes[3]["l2_corrupt"] == 0, changes


def test_l2arc_refuses_a_device_that_it_must_not_overwrite():
    before = Path(ext3(mib=16)).read_bytes()
    with open(blank("parts", 2), "r+b") as image:
        image.write(bytes(446) + struct.pack("<4xB3xII48xH", 0x83, 2048, 2048, 0xAA55))
    for name, why in (("vda", "holds a file system"), ("vdb", "has partitions"),
                      ("ram0", "in use by swap"), ("vdz", "no such device")):
        done = pagoda("--disk", "disk", "--disk", "parts", "--set", f"l2arc={name}", "sync",
                      status=2)
        contains(done.stdout + done.stderr, why, "allowed: vdb1 ram1")
    assert Path("disk").read_bytes() == before

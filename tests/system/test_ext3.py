"""ext3 on a disk, judged by e2fsprogs and by Linux."""

import gzip
import hashlib
import re
import struct
from pathlib import Path

from .helpers import ROOT, busybox, contains, equal, long, pagoda, result, results, run
from .volumes import (IMAGE, blocks_of, debugfs, digest, expect_clean, header, inode_of, make_image,
                      noise, on_linux, read, replay_with_e2fsck, shell, shell_then_power_cut, tool)

EXERCISER = ROOT / "build/programs/exerciser"
SUITE = ROOT / "build/programs/suite"
EVERYDAY = ROOT / "tests/programs/everyday.sh"
JOURNAL_MAGIC = bytes.fromhex("c03b3998")
DATA = noise(300_000)  # with 1 KiB blocks, into the double indirect block


def md5(data):
    return hashlib.md5(data).hexdigest()


def exercise(commands, frames=256):
    return run([ROOT / "build/checked/pagoda", "--timeout", 220, "--disk", IMAGE, "--set",
                f"frames={frames}", "--add", EXERCISER, "--add", busybox(), commands],
               seconds=230).stdout


def expect_data_on_disk(output, name):
    """What the exerciser last read through the cache is what debugfs finds."""
    data, total = read(name), 0
    for byte in data:
        total = (total * 31 + byte) % 2**32
    assert (len(data), total) in [(line["size"], line["sum"]) for line in results(output, "data")]


def exercises(data_operations, name_operations, **volume):
    make_image("-N", 160, **volume)
    output = exercise(f"run exerciser data /mnt/d 1 {data_operations};"
                      f"run exerciser names /mnt/n 2 {name_operations}")
    assert all(result(output, "names").values()), output
    expect_clean()
    expect_data_on_disk(output, "/d/data")


def test_exerciser_with_1k_blocks():
    exercises(1500, 800, block=1024, size="4099K")


def test_exerciser_on_ext2_with_2k_blocks():
    exercises(500, 800, block=2048, size="3M", kind="ext2")


@long
def test_exerciser_for_100000_operations():
    make_image(block=4096)
    output = exercise("run exerciser data /mnt/d 5 100000")
    expect_clean()
    expect_data_on_disk(output, "/d/data")


@long
def test_exerciser_with_each_block_size():
    for block, size in (1024, "5M"), (2048, "6M"), (4096, "9M"):
        exercises(5000, 5000, block=block, size=size)


@long
def test_exercisers_side_by_side():
    make_image(size="48M")
    jobs = " ".join(f"exerciser {kind} /mnt/{seed} {seed} 3000 &"
                    for seed, kind in enumerate(["data", "data", "data", "names", "names"], 1))
    output = exercise(f"run busybox sh -c '{jobs} wait'", frames=384)
    assert len(results(output, "data") + results(output, "names")) == 5, output
    expect_clean()
    for seed in 1, 2, 3:
        expect_data_on_disk(output, f"/{seed}/data")


def test_suite_passes_in_mnt():
    make_image(block=4096, size="64M")
    pagoda("--disk", IMAGE, "--add", SUITE, "run suite /mnt")
    expect_clean()


def test_small_files_share_requests():
    files = {f"tree/{number:03}": noise(5000, number) for number in range(200)}
    make_image(block=4096, files=files)
    output = pagoda("--disk", IMAGE, "--add", busybox(),
                    "devices; run busybox cp -r /mnt/tree /mnt/copy; sync; devices").stdout
    before, after = (line for line in results(output, "devices") if line["name"] == "vda")
    assert after["reads"] - before["reads"] < 25 and after["writes"] < 25, output
    expect_clean()
    debugfs("rdump /copy .")
    equal({f"tree/{path.name}": path.read_bytes() for path in Path("copy").iterdir()}, files)


def test_indexed_directory_attributes_and_sparse_files():
    names = [f"a-long-name-for-file-{number}" for number in range(300)]
    make_image(files={"in": DATA, "marked": b"x", **{f"index/{name}": b"" for name in names}})
    free = int(header()["Free blocks"])
    debugfs(f"ea_set /marked user.note {'v' * 500}", write=True)
    equal(int(header()["Free blocks"]), free - 1)
    tool("e2fsck", "-fyD", IMAGE, status=None)
    contains(debugfs("htree /index"), "Root node dump")
    far = 5 * 2**20  # in KiB: past 4 GiB, and under the triple indirect block
    output = shell(f"""ls index | wc -l; rm index/{names[7]} marked; mv index/{names[9]} index/new
        cp in out; dd if=in of=far bs=1k seek={far} count=2 2>/dev/null
        dd if=in of=cut bs=1k seek={far} count=2 2>/dev/null; truncate -s 1000 cut
        stat -c '%s %b' far cut; dd if=far bs=1k skip={far - 1} 2>/dev/null | md5sum""")
    equal(output, f"300\n{(far + 2) * 1024} 10\n1000 0\n{md5(bytes(1024) + DATA[:2048])}  -\n")
    expect_clean()
    equal(read("/out"), DATA)
    # debugfs also lists a removed name that was first in its block, with inode 0.
    listed = re.findall(r"^/[1-9]\d*/\d+/\d+/\d+/([^/]+)/", debugfs("ls -p /index"), re.M)
    equal(sorted(listed), sorted({*names, "new", ".", ".."} - {names[7], names[9]}))
    block = int(debugfs(f"bmap /far {far}").split()[-1])
    equal(Path(IMAGE).read_bytes()[block * 1024:][:1024], DATA[:1024])


@long
def test_indexes_of_idle_directories_give_way_to_a_busy_one():
    """In 16 MiB there is room for some forty small indexes. Without one, a miss pins each block."""
    files = {f"{folder}/{number:0200}": b"" for folder in range(60) for number in range(8)}
    make_image(files={**files, **{f"big/{number:0200}": b"" for number in range(200)}})
    output = pagoda("--mem", "16M", "--disk", IMAGE, "--add", busybox(),
                    "run busybox sh -c 'for n in $(seq 0 59) big; do test -e /mnt/$n/x; done';"
                    "cacheinfo; run busybox sh -c 'for n in $(seq 20); do test -e /mnt/big/$n;"
                    "done'; cacheinfo", status=None).stdout
    before, after = (line["pins"] for line in results(output, "cacheinfo"))
    assert after - before < 50, output


def test_reading_writes_nothing():
    make_image(files={"folder/in": DATA})
    before = digest()
    contains(shell("ls -lR; md5sum folder/in; sync"), md5(DATA))
    equal(digest(), before)


def test_power_off_ends_programs_that_hold_unlinked_files():
    make_image(files={"in": DATA})
    shell("exec 3<in; rm in; trap '' HUP; sleep 600 &")
    expect_clean()


def test_journal_that_wrapped_is_replayed_by_both():
    """The power goes with a file unlinked but open, and a logged block that needs escaping."""
    make_image("-J", "size=1", size="40M", files={"in": DATA, "held": DATA})
    Path("target").write_bytes(JOURNAL_MAGIC + b"x" * 100)
    shell_then_power_cut("""exerciser names n 3 1000 >/dev/null; exec 3<held; rm held
        mkdir $(seq 400); cp in 400/out; ln -s "$(cat /host/target)" link; sync 400/out""",
                         "--add", EXERCISER, "--add", "target", "--set", "frames=256")
    log = read("<8>")
    sequences = [struct.unpack_from(">I", log, at + 8)[0] for at in range(1024, len(log), 1024)
                 if log.startswith(JOURNAL_MAGIC, at)]
    assert sequences != sorted(sequences), "the log has not wrapped"
    assert bytes(4) + b"x" * 100 in log
    copy = replay_with_e2fsck()
    pagoda("--disk", IMAGE, "sync")
    expect_clean()
    for image in copy, IMAGE:
        equal(read("/400/out", image), DATA)
        equal(read("/link", image), Path("target").read_bytes())
    equal(header()["Free inodes"], header(copy)["Free inodes"])


def test_journal_from_debugfs_is_replayed():
    make_image(files={"file": b"o" * 4096})
    escaped, revoked, plain, torn = blocks_of("/file")
    new = JOURNAL_MAGIC + noise(3 * 1024 - 4)
    Path("new").write_bytes(new)
    debugfs("journal_open", f"journal_write -b {escaped},{revoked},{plain} new",
            f"journal_write -r {revoked}", f"journal_write -c -b {torn} new", "journal_close",
            write=True)
    expected = new[:1024] + b"o" * 1024 + new[2048:] + b"o" * 1024
    equal(read("/file", replay_with_e2fsck()), expected)
    contains(shell("md5sum file"), md5(expected))
    expect_clean()


def test_orphans_are_finished_at_mount():
    make_image(files={"cut": DATA, "gone": DATA})
    cut, gone = inode_of("cut"), inode_of("gone")
    debugfs("sif cut size 5000", "sif gone links_count 0", f"sif gone dtime @{cut}", "unlink gone",
            f"ssv last_orphan {gone}", write=True)
    pagoda("--disk", IMAGE, "sync")
    expect_clean()
    equal(read("/cut"), DATA[:5000])
    debugfs("sif cut size 5120", write=True)  # to the end of its last block
    equal(read("/cut"), DATA[:5000] + bytes(120))


def test_ramdisk_passes_e2fsck():
    Path("in").write_bytes(DATA)
    pagoda("--add", busybox(), "--add", "in", "--get", "ram.gz", "run busybox cp in /mnt/in; sync;"
           "run busybox sh -c 'dd if=/dev/ram2 bs=1M count=8 | gzip -1 >ram.gz'")
    Path("ram.img").write_bytes(gzip.decompress(Path("ram.gz").read_bytes()))
    with open("ram.img", "r+b") as image:  # nothing has been written past the part copied
        image.truncate(int(header("ram.img")["Block count"]) * 4096)
    expect_clean("ram.img")
    equal(read("/in", "ram.img"), DATA)


def test_ramdisk_takes_ram_as_it_is_written():
    Path("in").write_bytes(noise(2**20))
    files = ["--add", busybox(), "--add", "in"]
    output = pagoda(*files, "vmstat; run busybox cp in /mnt/in; sync; vmstat").stdout
    make_image()
    output += pagoda(*files, "--disk", IMAGE, "vmstat").stdout
    free, cached = ([int(value) for value in re.findall(rf"^{name} (\d+)$", output, re.MULTILINE)]
                    for name in ("nr_free_pages", "nr_file_pages"))
    before, after, with_a_disk = map(sum, zip(free, cached))
    assert with_a_disk - before < 128 and 256 <= before - after < 384, (free, cached)


@long
def test_power_cuts_in_the_middle_of_work():
    for seed in range(1, 10):
        make_image("-N", 300, block=1024 << seed % 3, size="40M")
        shell_then_power_cut(f"exerciser names n {seed} 99999 & exerciser data d {seed} 99999 &\n"
                             f"sleep 1.{seed}", "--add", EXERCISER, "--set", "frames=384")
        copy = replay_with_e2fsck()
        pagoda("--disk", IMAGE, "sync")
        expect_clean()
        equal(read("/d/data"), read("/d/data", copy))


def does_everyday_work(*options):
    make_image(size="64M")
    expected = EVERYDAY.with_suffix(".expected").read_text()
    equal(pagoda("--timeout", 220, "--disk", IMAGE, "--add", busybox(), "--add", EVERYDAY, *options,
                 "run busybox sh everyday.sh /mnt", seconds=230).stdout, expected)
    expect_clean()
    for name in "numbers", "sorted":
        contains(expected, f"{hashlib.sha256(read(f'/work/{name}')).hexdigest()}  {name}")


@long
def test_everyday_work():
    does_everyday_work()


@long
def test_everyday_work_in_1024_frames():
    does_everyday_work("--set", "frames=1024", "--set", "swap=48M")


@long
def test_linux_and_pagoda_replay_and_read_each_other():
    """Each ends by a power cut, with an unlinked file open."""
    def work(name):
        return (f"mkdir {name}; for i in $(seq 60); do head -c ${{i}}000 in >{name}/file-$i; done;"
                f"rm {name}/file-1?; cp in held; exec 3<held; rm held; sync {name}/*")

    expected = md5(DATA[:60000])
    make_image(files={"in": DATA})
    shell_then_power_cut(work("ours"))
    contains(header()["Filesystem features"], "needs_recovery")
    output = on_linux(f"md5sum ours/file-60; dmesg | grep EXT4; {work('theirs')}; poweroff -nf")
    contains(output, expected, "recovery complete", "1 orphan inode deleted")
    contains(header()["Filesystem features"], "needs_recovery")
    replay_with_e2fsck()
    equal(shell("diff -r ours theirs; md5sum <theirs/file-60; ls theirs | wc -l"),
          f"{expected}  -\n50\n")
    expect_clean()


@long
def test_exerciser_agrees_with_linux():
    make_image("-N", 160, size="5M")
    output = on_linux("exerciser data d 1 1500; exerciser names n 2 800", "--add", EXERCISER)
    assert result(output, "names")["refusals"] > 0, output
    make_image()
    equal(result(exercise("run exerciser data /mnt/d 1 1500"), "data"), result(output, "data"))

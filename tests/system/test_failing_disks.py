"""Sectors that fail, by QEMU's blkdebug: an error for whoever needed them, and never wrong data."""

import random
import re
import signal
import struct
from collections import Counter
from pathlib import Path

from . import volumes
from .helpers import (ROOT, SECONDS, background, busybox, contains, equal, long, result, results,
                      run, seed, torture)
from .volumes import IMAGE, blocks_of, debugfs, expect_clean, make_image, noise

VICTIM = ROOT / "build/programs/victim"
PAGE, SECTORS_A_PAGE, MIB = 4096, 8, 1 << 20
SWAP, SWAP_PAGES = "swap.img", 2048
BUS_ERROR, KILLED_BY = 128 + signal.SIGBUS, 0x100


def filled(version):
    """The page that `fill` of tests/programs/support.c makes."""
    page = bytearray(PAGE)
    for word in range(0, PAGE // 4, 31):
        struct.pack_into("<I", page, 4 * word, (version * 2654435761 + word) % 2**32 | 1 << 31)
    return bytes(page)


def rule(kind, sector=-1, once=False):
    """A request fails if it touches the sector; -1 is any."""
    return (f'[inject-error]\nevent = "{kind}_aio"\niotype = "{kind}"\nerrno = "5"\n'
            f'sector = "{sector}"\nonce = "{"on" if once else "off"}"\n')


def bad_pages(kind, pages):
    return [rule(kind, page * SECTORS_A_PAGE + 1) for page in pages]


def failing(image, rules):
    name = Path(image).stem
    Path(f"{name}.rules").write_text("".join(rules))
    return ["--qemu", f"-drive if=none,id={name},format=raw,werror=report,rerror=report,"
            f"file=blkdebug:{name}.rules:{image} -device virtio-blk-pci,drive={name}"]


def failing_swap(rules):
    Path(SWAP).write_bytes(bytes(SWAP_PAGES * PAGE))
    volumes.tool("mkswap", SWAP)
    return failing(SWAP, rules)


def trial(commands, *options, status=0):
    """On the checked build. Memory must be in order afterwards."""
    done = run([ROOT / "build/checked/pagoda", "--timeout", SECONDS, "--mem", "32M",
                "--add", VICTIM, *options, f"{commands}; audit; vmstat"], status=status)
    assert done.returncode not in (124, 125), done.stdout + done.stderr
    assert result(done.stdout, "audit")["faults"] == 0, done.stdout
    return done


def counter(output, name):
    return int(re.search(rf"^{name} (\d+)$", output, re.MULTILINE)[1])


def inode_block(name):
    return int(re.search(r"located at block (\d+)", debugfs(f"imap {name}"))[1])


def recover():
    """The disk is healthy again, and one mount must set it right."""
    trial("sync", "--disk", IMAGE)
    expect_clean()


def test_failed_reads_of_data_metadata_and_text():
    program = VICTIM.read_bytes()
    entry_page = (struct.unpack_from("<I", program, 24)[0] - 0x8048000) // PAGE
    make_image("-I", 4096, "-N", 32, block=4096, files={
        "data": b"".join(filled(1 + page) for page in range(64)), "text": program,
        "headers": program, "folder/file": b"x", "indirect": noise(13 * PAGE), "inode": b"x"})
    debugfs("sif text mode 0100755", "sif headers mode 0100755", write=True)

    def block(name, page):
        return int(debugfs(f"bmap {name} {page}").split()[-1])

    bad = [block("data", 20), block("text", entry_page), block("headers", 0), block("folder", 0),
           blocks_of("indirect")[12], inode_block("inode")]
    output = trial("run victim data; run /mnt/text; run /mnt/headers; run busybox sh -c 'cd /mnt;"
                   "md5sum folder/file indirect inode; touch folder/new; echo on >new'",
                   "--add", busybox(), *failing(IMAGE, bad_pages("read", bad)),
                   status=BUS_ERROR).stdout
    for name in "headers", "folder/file", "indirect", "inode", "folder/new":
        assert re.search(rf"{name}.*(input/output|I/O) error", output, re.IGNORECASE), output
    expect_clean()
    equal((volumes.read("new"), volumes.read("data")[20 * PAGE:][:PAGE]), (b"on\n", filled(77)))


def test_failed_reads_of_swapped_pages_and_tables():
    """Reads fail from the first write on, so the header is still found."""
    rules = ['[set-state]\nevent = "write_aio"\nnew_state = "2"\n', rule("read") + 'state = "2"\n']
    output = trial("run victim page; vmstat; run victim table", *failing_swap(rules),
                   "--set", "frames=768").stdout
    after_page, _, after_table = output.partition("write_errors")
    equal(counter(after_page, "nr_swap_used"), 0)
    assert 0 < counter(after_table, "nr_swap_lost") == counter(after_table, "nr_swap_used"), output


def test_failed_swap_writes_keep_the_pages_and_retire_the_slots():
    output = trial("pressure size=1M; " * 2 + "sync", "--set", "frames=64",
                   *failing_swap(bad_pages("write", (1, 50, 51, 200)))).stdout
    equal([line["corrupt"] for line in results(output, "pressure")], [0, 0])
    assert 4 <= counter(output, "nr_swap_retired") <= 4 * 64, output


def test_failed_journal_write_turns_the_volume_read_only():
    make_image(block=4096)
    script = ("cd /mnt; for n in $(seq 20); do echo $n >$n && sync $n || break; echo synced n=$n;"
              "done; touch late; cat 1")
    done = trial(f"run busybox sh -c '{script}'", "--add", busybox(),
                 *failing(IMAGE, bad_pages("write", blocks_of("<8>")[30:31])), status=1)
    contains(done.stderr, "the volume is now read-only")
    contains(done.stdout, "late: Read-only file system\n1\n", "not everything was written")
    copy = volumes.replay_with_e2fsck()
    recover()
    synced = [line["n"] for line in results(done.stdout, "synced")]
    assert 0 < len(synced) < 20, done.stdout
    for image in copy, IMAGE:
        equal([int(volumes.read(f"/{number}", image)) for number in synced], synced)


@long
def test_a_bad_sector_among_small_files_is_reported_to_its_own_file_alone():
    script = "cd /mnt; for n in 1 2 3 4 5; do echo $n >$n; done; for n in 1 2 3 4 5; do sync $n;" \
             "echo synced status=$?; done"
    command = f"run busybox sh -c '{script}'"
    make_image(block=4096)
    trial(command, "--add", busybox(), "--disk", IMAGE)
    bad = blocks_of("3")
    make_image(block=4096)  # the same files will get the same blocks
    output = trial(command, "--add", busybox(), *failing(IMAGE, bad_pages("write", bad)),
                   status=1).stdout
    equal([line["status"] for line in results(output, "synced")], [0, 0, 1, 0, 0])
    recover()
    equal([volumes.read(name) for name in "1245"], [b"1\n", b"2\n", b"4\n", b"5\n"])


def test_second_level_cache_that_is_spoiled_or_fails_is_passed_over():
    make_image(block=4096, files={"file": noise(2 * MIB)})
    Path("fast.img").write_bytes(bytes(4 * MIB))
    script = "md5sum /mnt/file; md5sum /mnt/file; echo fed; read go; md5sum /mnt/file"
    with background("--disk", IMAGE, *failing("fast.img", bad_pages("read", [40])), "--icount",
                    "--set", "l2arc=vdb", "--set", "frames=256", "--add", busybox(),
                    f"run busybox sh -c '{script}'; cacheinfo; audit") as machine:
        before = [machine.stdout.readline().decode() for _ in range(3)]
        with open("fast.img", "r+b") as image:
            for page in range(0, 1024, 5):
                image.seek(page * PAGE + 999)
                image.write(b"spoiled")
        after = machine.communicate(b"\n")[0].decode()
    equal(machine.returncode, 0)
    contains(after, before[0])
    assert result(after, "cacheinfo")["l2_corrupt"] > 0, after


def random_rules(dice, pages):
    return [rule(dice.choice(["read", "write"]), page * SECTORS_A_PAGE + 1, dice.random() < 0.5)
            for page in dice.sample(pages, dice.choice([0, 1, 3, 8]))]


def churn(dice, runs):
    make_image(block=4096, size="24M")
    first_free = int(debugfs("ffb").split()[-1])
    metadata = [0, 1, *range(inode_block("<2>") - 2, inode_block("<2>") + 2), *blocks_of("/")]
    pages = [*metadata * 12, *blocks_of("<8>")[:100], *range(first_free, first_free + 800)]
    Path("fast.img").write_bytes(bytes(2 * MIB))
    options = [*failing(IMAGE, random_rules(dice, pages)),
               *failing_swap(random_rules(dice, range(1, 1000))),
               *failing("fast.img", random_rules(dice, range(4, 100))), "--set", "l2arc=vdc",
               "--set", f"frames={dice.choice([64, 128, 256])}",
               "--set", f"paging={dice.choice(['classic', 'pae'])}"]
    seeds = dice.sample(range(2, 1 << 30, 2), runs)
    done = trial("".join(f"run victim churn {number}; " for number in seeds) + "devices", *options,
                 status=None)
    outcomes = Counter(line["outcome"] for line in results(done.stdout, "churn"))
    assert "# " not in done.stdout and set(outcomes) <= {0, KILLED_BY + signal.SIGBUS}, done.stdout
    recover()
    devices = {line["name"]: line for line in results(done.stdout, "devices")}
    synced = results(done.stdout, "synced") if devices["vda"]["use"] == "/mnt" else []
    files = {name: volumes.read(f"/{name}") for name in {line["file"] for line in synced}}
    for line in synced:
        assert files[line["file"]][line["page"] * PAGE:][:PAGE] == filled(line["version"]), line
    return Counter(errors=sum(line["errors"] for line in devices.values()), finished=outcomes[0],
                   sigbus=outcomes[KILLED_BY + signal.SIGBUS], synced_pages=len(synced),
                   read_only=int("now read-only" in done.stderr))


@torture
def test_random_bad_sectors():
    machines, totals = 20, Counter()
    for number in range(machines):
        totals += churn(random.Random(seed() + number), runs=3)
    assert totals["errors"] > 0 and totals["synced_pages"] > 0, totals
    print(f"{machines} machines:", *(f"{name}={count}" for name, count in totals.items()))

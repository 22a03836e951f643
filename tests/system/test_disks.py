"""Disk drivers, partitions, swap on a disk, and /dev. The images and QEMU's traces judge."""

import hashlib
import os
import random
import re
import struct
from itertools import accumulate
from pathlib import Path

from .helpers import ISO, busybox, contains, equal, long, pagoda, result, results, run

SECTOR, PAGE, MIB = 512, 4096, 1 << 20
LINUX, SWAP, EXTENDED = 0x83, 0x82, 0x05
VIRTIO, IDE = "virtio-blk-pci", "ide-hd,bus=ide.0"
DRIVERS = [("vda", VIRTIO, "dma"), ("hda", IDE, "dma"), ("hda", IDE, "pio")]


def tool(*arguments):
    return run(arguments, env={**os.environ, "PATH": os.environ["PATH"] + ":/usr/sbin:/sbin"})


def image(name, size, data=b""):
    Path(name).write_bytes(data)
    os.truncate(name, size)
    return name


def noise(size, seed=1):
    return random.Random(seed).randbytes(size)


def read(name, offset=0, size=-1):
    with open(name, "rb") as file:
        file.seek(offset)
        return file.read(size)


def patch(name, offset, data):
    with open(name, "r+b") as file:
        file.seek(offset)
        file.write(data)


def swap_image(name, size):
    tool("mkswap", image(name, size))
    return name


def ext3_image(name, size):
    tool("mke2fs", "-qF", "-t", "ext3", "-b", "1024", image(name, size))
    return name


def put_table(name, sector, *entries):
    table = b"".join(struct.pack("<4xB3xII", *entry) for entry in entries)
    patch(name, sector * SECTOR + 446, table.ljust(64, b"\0") + b"\x55\xaa")


def attach(file, device, name="it"):
    drive = f"if=none,id={name},format=raw,werror=report,rerror=report,file={file}"
    return ["--qemu", f"-drive {drive} -device {device},drive={name}"]


def shell(script, *options, **how):
    """Runs a BusyBox script, and then `devices`."""
    Path("script").write_text(script)
    return pagoda("--add", busybox(), "--add", "script", *options,
                  "run busybox sh script; devices", **how)


def devices(output):
    return {line["name"]: line for line in results(output, "devices")}


def digest(data):
    return hashlib.md5(data).hexdigest()


def copy_within_disk(name, device, *options):
    """The disk ends in the middle of a page, and the copy is not aligned."""
    size, half = MIB + 3 * SECTOR, MIB // 2
    before = noise(size)
    done = shell(f"md5sum /dev/{name}\n"
                 f"dd if=/dev/{name} of=/dev/{name} bs=512 count=1024 seek=1027 conv=fsync\n",
                 *attach(image("disk", size, before), device), *options)
    contains(done.stdout, digest(before))
    equal(digest(read("disk")), digest(before[:size - half] + before[:half]))
    counts = devices(done.stdout)[name]
    assert counts["flushes"] > 0 and counts["errors"] == 0 and counts["writes"] < 40, counts


def test_virtio_with_a_queue_shorter_than_a_request():
    copy_within_disk("vda", VIRTIO + ",queue-size=8")


def test_virtio_on_q35():
    copy_within_disk("vda", VIRTIO, "--qemu", "-machine q35")


def test_ata_by_dma_and_by_pio():
    for mode, commands in (("dma", {"25", "35", "ea"}), ("pio", {"24", "34", "ea"})):
        copy_within_disk("hdd", "ide-hd,bus=ide.1,unit=1", "--set", f"ata={mode}",
                         "--qemu", f"-trace ide_exec_cmd -D {mode}.log")
        seen = set(re.findall(r"cmd 0x(\w\w)", Path(f"{mode}.log").read_text()))
        equal(seen & {"24", "25", "34", "35", "ea"}, commands)


def test_sectors_beyond_32_bits():
    block = (1 << 29) + 5
    for name, device, mode in DRIVERS:
        patch(image("disk", (block + 2) * PAGE), block * PAGE, b"far away")
        done = pagoda(*attach("disk", device), "--set", f"ata={mode}",
                      f"readblock {name} {block}; writeblock {name} {block + 1} further")
        contains(done.stdout, "far away")
        equal(read("disk", (block + 1) * PAGE, 8), b"further\0")


def test_small_blocks_are_gathered_from_pieces_of_frames():
    data = noise(300_001)
    image("data", len(data), data)
    for name, device, mode in DRIVERS[1:]:
        options = [*attach(ext3_image("disk", 4 * MIB), device), "--set", f"ata={mode}"]
        shell("cp data /mnt/copy", "--add", "data", *options)
        tool("e2fsck", "-fn", "disk")
        tool("debugfs", "-R", f"dump /copy {mode}", "disk")
        equal(digest(read(mode)), digest(data))
        contains(shell("md5sum /mnt/copy", *options).stdout, digest(data))


def test_many_disks_share_interrupts_and_cd_roms_are_passed_over():
    names = [f"vd{letter}" for letter in "abcdefghijklmnopq"]
    contents = {name: noise(64 * PAGE, name) for name in names}
    options = [word for name, data in contents.items()
               for word in ("--disk", image(name, len(data), data))]
    done = shell("for disk in /dev/vd?; do md5sum $disk & done; wait\n"
                 "stat -c '%n %F %t:%T' /dev/vdb /dev/hdb /dev/ram1", *options,
                 *attach(image("ide", MIB), IDE + ",unit=1"), "--qemu", f"-cdrom {ISO}")
    contains(done.stdout, *(f"{digest(contents[name])}  /dev/{name}" for name in names),
             "vdb block special file fe:10", "hdb block special file 3:40",
             "ram1 block special file 1:1")
    equal([name for name in devices(done.stdout) if name.startswith("hd")], ["hdb"])
    for name in names:
        equal(digest(read(name)), digest(contents[name]))


def test_errors_are_passed_up_and_the_disk_goes_on():
    Path("rules").write_text("".join(
        f'[inject-error]\nevent = "{kind}_aio"\niotype = "{kind}"\nerrno = "5"\nsector = "{at}"\n'
        for kind, at in (("read", 801), ("write", 1601))))
    for name, device, mode in DRIVERS:
        patch(image("disk", MIB), 8 * PAGE, b"healthy")
        done = shell(f"dd if=/dev/{name} bs=4k skip=100 count=1 || echo read failed\n"
                     f"echo x | dd of=/dev/{name} bs=4k seek=200 conv=fsync || echo write failed\n"
                     f"dd if=/dev/{name} bs=4k skip=8 count=1",
                     *attach("blkdebug:rules:disk", device), "--set", f"ata={mode}", status=None)
        contains(done.stdout, "read failed", "write failed", "healthy")
        assert devices(done.stdout)[name]["errors"] >= 2


def test_a_failed_flush_is_reported():
    Path("rules").write_text('[inject-error]\nevent = "flush_to_disk"\niotype = "flush"\n'
                             'errno = "5"\nonce = "on"\n')
    for name, device, _ in DRIVERS[:2]:
        done = shell(f"echo x | dd of=/dev/{name} conv=fsync || echo flush failed",
                     *attach("blkdebug:rules:" + image("disk", MIB), device))
        contains(done.stdout, "flush failed")


def slow_disk(device, bytes_per_second):
    """QEMU lets one write through, and holds the next until the first is paid for."""
    return attach(image("disk", MIB) + f",throttling.bps-write={bytes_per_second}", device)


@long
def test_a_disk_that_does_not_answer_is_reset_and_works_again():
    for name, device, _ in DRIVERS[:2]:
        done = pagoda(*slow_disk(device, 100), "--set", "disk_timeout=1",
                      f"writeblock {name} 0 one; sync; writeblock {name} 1 two; sync; "
                      f"readblock {name} 0 from=device", status=1)
        contains(done.stderr, f"pagoda: warning: /dev/{name} did not answer in 1 s")
        contains(done.stdout, "|one.")
        assert "warning" not in done.stdout


@long
def test_a_reset_fails_only_the_request_that_timed_out():
    writer = "dd if=/dev/zero of=/dev/vda bs=4k count=1 seek=$n oflag=direct 2>/dev/null"
    done = shell(f"for n in 1 2 3 4 5 6; do ({writer}; echo wrote status=$?) & done; wait\n"
                 "head -c 4096 /dev/vda | wc -c", *slow_disk(VIRTIO, 100), "--set",
                 "disk_timeout=1", status=None)
    contains(done.stdout + done.stderr, "/dev/vda did not answer in 1 s", "4096\n")
    failures = [line["status"] != 0 for line in results(done.stdout, "wrote")]
    equal(len(failures), 6)
    assert 0 < sum(failures) <= (done.stdout + done.stderr).count("did not answer"), done.stdout


@long
def test_virtio_has_several_requests_in_flight():
    """Each read takes a fifth of a second. QEMU's log shows how many overlap."""
    reader = "dd if=/dev/vda of=/tmp/$n bs=4k count=1 skip=${n}0 iflag=direct 2>/dev/null"
    shell(f"for n in 1 2 3; do {reader} & done; wait", "--qemu",
          "-blockdev null-co,node-name=slow,size=1048576,read-zeroes=on,latency-ns=200000000 "
          f"-device {VIRTIO},drive=slow -D requests -trace virtio_blk_handle_read "
          "-trace virtio_blk_req_complete")
    events = re.findall(r"virtio_blk_(handle_read|req_complete)", Path("requests").read_text())
    equal(max(accumulate(1 if event == "handle_read" else -1 for event in events)), 3)


def test_guest_time_alone_is_no_time_out():
    """Under --icount far more than the limit passes in the guest while this disk takes its time."""
    done = pagoda("--icount", "--set", "disk_timeout=5", "--qemu",
                  "-blockdev null-co,node-name=slow,size=1048576,read-zeroes=on,"
                  f"latency-ns=200000000 -device {VIRTIO},drive=slow", "--add", busybox(),
                  "devices; run busybox cat /proc/uptime")
    equal((devices(done.stdout)["vda"]["errors"], "did not answer" in done.stderr), (0, False))
    assert float(done.stdout.split()[-2]) > 20, done.stdout


def test_read_only_disks_are_not_written():
    options = [*attach(swap_image("swap", MIB) + ",readonly=on", VIRTIO),
               *attach(ext3_image("files", 4 * MIB) + ",readonly=on", VIRTIO, "other")]
    done = shell("echo x >/dev/vda; touch /mnt/f; blockdev --getro /dev/vda", *options)
    equal(done.stdout.count("Read-only file system"), 2)
    contains(done.stdout, "\n1\n")
    contains(done.stderr, "/dev/vda is not used for swap: it is read-only")


def partitioned_image():
    """1 is plain, 2 is extended, 5 is ext3 and 6 is swap. Starts are not whole pages."""
    image("disk", 16 * MIB, bytes(63 * SECTOR) + noise(1001 * SECTOR))
    put_table("disk", 0, (LINUX, 63, 1001), (EXTENDED, 2000, 30000))
    put_table("disk", 2000, (LINUX, 1, 8192), (EXTENDED, 9000, 20000))
    put_table("disk", 11000, (SWAP, 3, 16384))
    patch("disk", 2001 * SECTOR, read(ext3_image("files", 4 * MIB)))
    patch("disk", 11003 * SECTOR, read(swap_image("swap", 8 * MIB)))
    return "disk"


def test_partitions_hold_files_and_swap_and_guard_their_disk():
    before = read(partitioned_image())
    done = shell("md5sum /dev/vda1; blockdev --getsize64 /dev/vda1; blockdev --getsz /dev/vda5\n"
                 "for disk in vda vda5 vda6; do echo x >/dev/$disk; done\n"
                 "echo first >/dev/vda1; dd if=/dev/vda bs=512 skip=63 count=1 | head -1\n"
                 "grep -c 'second[!]' /dev/vda5; echo 'second!' >/mnt/f; sync\n"
                 "grep -q 'second[!]' /dev/vda5 && echo fresh\n"
                 "dd if=/dev/zero of=/tmp/f bs=64k count=80",
                 "--disk", "disk", "--set", "frames=512")
    found = devices(done.stdout)
    equal([(name, found[name]["use"]) for name in found if name.startswith("vd")],
          [("vda", "none"), ("vda1", "none"), ("vda5", "/mnt"), ("vda6", "swap")])
    contains(done.stdout, digest(before[63 * SECTOR:1064 * SECTOR]), "\n512512\n8192\n", "first\n",
             "0\nfresh\n")
    equal(done.stdout.count("busy"), 3)
    assert found["vda6"]["writes"] > 0
    after = read("disk")
    for start, end in ((0, 63), (64, 2001), (10193, 11011), (27387, 32768)):
        untouched = slice(start * SECTOR, end * SECTOR)
        equal(digest(after[untouched]), digest(before[untouched]))
    tool("e2fsck", "-fn", image("files", 4 * MIB, after[2001 * SECTOR:]))
    contains(pagoda("--disk", "disk", "writeblock vda 0 x", status=1).stdout, "vda is in use as")


def test_a_disk_and_its_partition_agree_and_bad_partitions_are_refused():
    put_table(image("disk", MIB), 0, (LINUX, 8, 8), (LINUX, 16, 9), (LINUX, 24, 8),
              (LINUX, 2000, 49))
    done = pagoda("--disk", "disk", "readblock vda1 0; writeblock vda 1 whole; readblock vda1 0; "
                  "writeblock vda1 0 part; readblock vda 1; devices")
    contains(done.stdout, "|whole.", "|part.")
    equal([name for name in devices(done.stdout) if name.startswith("vd")], ["vda", "vda1"])
    contains(done.stderr, "vda2 is not used: it overlaps", "vda3 is not used: it overlaps",
             "vda4 is not used: it reaches past the end")


def swap_through(megabytes, *options):
    header = read(swap_image("swap", (megabytes + 8) * MIB), 0, PAGE)
    done = pagoda("--mem", "32M", "--set", "swap=1G", *options,
                  f"pressure size={megabytes}M; devices")
    pressure = result(done.stdout, "pressure")
    [disk] = (line for line in devices(done.stdout).values() if line["use"] == "swap")
    equal((pressure["corrupt"], disk["errors"], read("swap", 0, PAGE)), (0, 0, header))
    assert pressure["swap_outs"] > 16 * disk["writes"] > 0, done.stdout
    assert pressure["swap_ins"] > 6 * disk["reads"] > 0, done.stdout


def test_swap_goes_in_clusters():
    swap_through(40, "--disk", "swap")


@long
def test_eight_times_the_memory():
    swap_through(256, "--disk", "swap")
    swap_through(256, *attach("swap", IDE))


def test_swap_keeps_off_bad_pages_and_within_its_header():
    last, bad = 299, [1, 40, 41, 41, 299]
    patch(swap_image("swap", 2 * MIB), 1028, struct.pack("<II", last, len(bad)))
    patch("swap", 1536, struct.pack("<5I", *bad))
    done = pagoda("--disk", "swap", "--set", "frames=64", "meminfo" + "; pressure size=1M" * 2)
    equal(re.findall(r"SwapTotal: +(\d+)", done.stdout), [str(295 * 4)])
    written = [page for page in range(1, 512) if any(read("swap", page * PAGE, PAGE))]
    equal(written, [page for page in range(1, last + 1) if page not in bad])


def test_doubtful_swap_is_left_alone():
    changes = [(1024, 2), (1028, 256), (1032, 638), (1032, 1)]
    names = [swap_image(f"swap{number}", MIB) for number in range(len(changes) + 1)]
    for name, (offset, value) in zip(names, changes):
        patch(name, offset, struct.pack("<I", value))
    put_table(names[-1], 0, (LINUX, 64, 64))
    done = pagoda(*(word for name in names for word in ("--disk", name)), "--set", "frames=64",
                  "pressure size=1M; devices")
    equal(done.stderr.count("is not used for swap"), len(names))
    equal({name: line["use"] for name, line in devices(done.stdout).items() if line["writes"]},
          {"ram0": "swap", "ram2": "/mnt"})

"""Many processes at once in few frames, with disks that make a system call sleep halfway."""

from . import volumes
from .helpers import ROOT, SECONDS, equal, long, result, results, run, seed, torture
from .test_programs import counters

PROGRAMS = [ROOT / "build/programs" / name for name in ("suite", "crowd", "hog")]
LONGEST_WAIT = 100_000_000  # instructions


def boot(commands, *options, build="build/checked", seconds=SECONDS):
    return run([ROOT / build / "pagoda", "--timeout", seconds,
                *(word for program in PROGRAMS for word in ("--add", program)), *options, commands],
               seconds=seconds + 10).stdout


def on_disks(commands, *options, block=1024, **how):
    """Nobody may be killed, the audit must be clean, and so must the volume."""
    volumes.make_image(block=block)
    with open("swap.img", "wb") as swap:
        swap.truncate(32 << 20)
    volumes.tool("mkswap", "swap.img")
    output = boot(f"{commands}; audit; vmstat", "--disk", volumes.IMAGE, "--disk", "swap.img",
                  *options, **how)
    equal(counters(output, "oom_kill"), [0])
    volumes.expect_clean()
    return output


def share_files(number, frames, **how):
    on_disks("; ".join(f"run suite {folder} concurrent {number}; run crowd send {folder}"
                       for folder in ("/mnt", "/tmp")), "--set", f"frames={frames}", **how)


def test_processes_share_files_in_few_frames():
    share_files(seed(), frames=64)


def test_readers_wait_for_views_and_tables_are_reclaimed_for():
    output = on_disks("run crowd views /mnt; cacheinfo; run crowd tables /tmp", "--mem", "16M",
                      "--set", "window=4M", "--qemu", "-set drive.disk0.throttling.iops-read=500")
    assert result(output, "cacheinfo")["views_refused"] > 0, output


@long
def test_nobody_is_killed_for_frames_that_others_have_pinned():
    on_disks("run crowd pins /tmp", "--set", "frames=12")


@long
def test_writers_and_senders_back_off_from_pinned_frames():
    on_disks("run crowd writers /tmp", "--set", "frames=32", seconds=300)


@long
def test_nobody_is_killed_for_a_slow_disk():
    with open("slow.img", "wb") as disk:
        disk.truncate(1 << 20)
    output = boot("run crowd slow /dev; vmstat", "--set", "frames=64", "--set", "swap=0", "--qemu",
                  "-drive if=virtio,format=raw,file=slow.img,throttling.bps-write=12000")
    equal(counters(output, "oom_kill"), [0])


def test_lock_limit_holds_by_every_route():
    output = boot("run crowd locks /tmp; audit", "--set", "frames=256")
    equal(result(output, "locks")["pages"], 128)


@long
def test_signal_to_a_group_reaches_a_child_that_is_being_forked():
    boot("run crowd group /tmp")


def hog(job, memory):
    output = boot(f"run hog {job}", "--icount", "--mem", memory, build="build", seconds=220)
    waits = {line["job"]: line["longest"] for line in results(output, "hog")}
    assert waits and max(waits.values()) < LONGEST_WAIT, waits
    cost = result(output, "unmap")
    assert cost["crowded"] < 1.1 * cost["alone"], cost
    print(waits, cost)


def test_unmapping_costs_the_same_among_many_mappings():
    hog("mappings", "128M")


@torture
def test_no_job_keeps_a_bystander_waiting():
    hog("", "1G")


@torture
def test_processes_share_files_under_many_seeds():
    for turn, frames in enumerate((32, 48, 64, 96, 256, 4096) * 2):
        share_files(seed() + turn, frames, block=(1024, 4096)[turn // 6], seconds=300)
    print("12 machines, each with the cases in /mnt and in /tmp")


@long
def test_the_same_cases_pass_on_linux():
    volumes.make_image(block=1024)
    output = volumes.on_linux(f"suite /mnt concurrent {seed()}; suite /tmp concurrent {seed()}",
                              "--frames", 1024, "--add", PROGRAMS[0])
    equal(output.count(" passed, 0 failed"), 2)

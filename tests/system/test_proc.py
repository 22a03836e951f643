"""/proc, the clocks and the system's facts, as BusyBox and the monitor see them."""

import re
import time
from pathlib import Path

from .helpers import busybox, contains, equal, pagoda, result, results

ELF_START = 0x08048000
SEPARATOR = "--next--"


def shell(*commands, arguments=(), then=""):
    """What each command printed, all in one boot; and last, what the monitor's commands did."""
    Path("script").write_text("".join(f"{line}\necho {SEPARATOR}\n" for line in commands))
    output = pagoda(
        "--add", busybox(), "--add", "script", *arguments, f"run busybox sh script; {then}"
    ).stdout
    return output.split(SEPARATOR + "\n")


def test_a_process_sees_itself():
    links, maps, stat, arguments, descriptor, gone, refused, _ = shell(
        "cd /tmp; readlink /proc/self/exe; readlink /proc/$$/cwd",
        "cat /proc/self/maps",
        "echo $$; cat /proc/self/stat",
        "tr '\\0' , </proc/$$/cmdline",
        "echo kept >f; exec 5<f; rm f; readlink /proc/$$/fd/5; cat /proc/$$/fd/5",
        "sleep 9 & exec 6</proc/$!/stat; kill -9 $!; wait; cat <&6; ls /proc/$!",
        "echo 1 >/proc/vmstat; mkdir /proc/new; echo $?",
    )
    equal(links, "/host/busybox\n/tmp\n")
    line = r"[0-9a-f]{8}-[0-9a-f]{8} [r-][w-][x-][ps] [0-9a-f]{8} \w\w:\w\w \d+ +\S*\n"
    assert re.fullmatch(f"({line})+", maps), maps
    contains(maps, f"{ELF_START:08x}-", " /host/busybox\n", " [heap]\n", "-c0000000 rw-p")
    parent, *fields = stat.split()
    equal((len(fields), fields[1:4]), (52, ["(cat)", "R", parent]))
    assert int(fields[9]) > 0 and 0 < int(fields[23]) * 4096 < int(fields[22]), stat
    equal(arguments, "busybox,sh,script,")
    equal(descriptor, "/tmp/f (deleted)\nkept\n")
    contains(gone, "No such process", "No such file")
    contains(refused, "Permission denied", "Read-only file system", "\n1\n")


def test_the_system_is_described_truly():
    before = time.time()
    date, free, meminfo, limits, names, slept, timed_out, _ = shell(
        "date +%s",
        "free",
        "cat /proc/meminfo",
        "ulimit -s; ulimit -n; (ulimit -n 50; ulimit -n)",
        "uname -s; id -u; nproc",
        "cat /proc/uptime; sleep 0.2; cat /proc/uptime",
        "mkfifo /tmp/p; read -t 0.1 line <>/tmp/p; echo $?; echo a | (read -t 9 line; echo $line)",
        arguments=("--set", "swap=4M"),
    )
    assert before - 2 <= int(date) <= time.time() + 1, (before, date)
    equal(re.search(r"Mem: +(\d+)", free)[1], re.search(r"MemTotal: +(\d+)", meminfo)[1])
    equal(re.search(r"Swap: +(\d+)", free)[1], "4096")
    equal(limits.split(), ["8192", "1024", "50"])
    equal(names.split(), ["Pagoda", "0", "1"])
    start, _, end, _ = (int(word.replace(".", "")) for word in slept.split())
    assert end - start >= 20, slept
    equal(timed_out.split(), ["1", "a"])


def test_the_shell_reaches_the_reports_and_the_policy():
    names, switched, refused, audit, cache, devices, monitor = shell(
        "cd /proc/pagoda; cat policies",
        "cat policy; echo CLOCK-PRO >policy; cat policy",
        "for name in opt none $(seq -s. 40); do echo $name >policy || echo no; done; echo >audit",
        "cat audit",
        "cat cacheinfo",
        "cat devices",
        then="policy; devices",
    )
    assert {"clock", "arc"} <= set(names.split()) and "opt" not in names.split(), names
    equal([line["name"] for line in results(switched, "policy")], ["clock", "clockpro"])
    equal(refused.count("Invalid argument\nno\n"), 3)
    contains(refused, "Permission denied")
    equal(result(monitor, "policy")["name"], "clockpro")
    equal(result(audit, "audit")["faults"], 0)
    assert result(cache, "cacheinfo")["pages"] > 0 and "\nbusybox " in cache, cache
    equal(results(devices, "devices")[:2], results(monitor, "devices")[:2])
    contains(devices, "name=ram1")


def test_the_calendar_knows_leap_years():
    date, _ = shell("date -u +%F.%H", arguments=("--qemu", "-rtc base=2028-03-01T13:00:00"))
    equal(date, "2028-03-01.13\n")


def test_walk_looks_into_a_background_process():
    pid, walk = shell(
        "sleep 99 & echo $!; until grep -q ' S ' /proc/$!/stat; do :; done",
        then=f"walk {ELF_START:#x} pid=3",
    )
    equal(pid, "3\n")
    equal(result(walk, "walk")["state"], "present")
    contains(pagoda("walk 0x1000 pid=7", status=1).stdout, "no running process has pid 7")

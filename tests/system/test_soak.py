"""A mix of programs under pressure, audited all the way, while the policy changes under them."""

import random
from pathlib import Path

from . import volumes
from .helpers import ROOT, busybox, equal, results, run, seed, torture

POLICIES = ("clock", "lru", "lfu", "fifo", "ttl", "random", "arc", "clockpro", "s3fifo",
            "second-chance", "enhanced-clock", "aging", "wsclock", "adaptive")
PROGRAMS = [ROOT / "build/programs/suite", ROOT / "build/programs/exerciser",
            ROOT / "tests/programs/soak.sh"]
JOBS = 6


def soak(turns, seconds_a_turn, frames):
    volumes.make_image(size="32M")
    for name, size in (("swap.img", 64), ("l2arc.img", 4)):
        Path(name).write_bytes(bytes(size << 20))
    volumes.tool("mkswap", "swap.img")
    dice = random.Random(seed())
    commands = [f"run busybox sh soak.sh start {dice.randrange(1 << 20)}"]
    for _ in range(turns):
        commands += [f"policy {dice.choice(POLICIES)}", f"audit sleep {seconds_a_turn}"]
    commands += ["audit run busybox sh soak.sh stop", "vmstat"]
    limit = 3 * turns * seconds_a_turn + 90
    output = run([ROOT / "build/checked/pagoda", "--timeout", limit, "--mem", "24M",
                  "--set", f"frames={frames}", "--set", "l2arc=vdc",
                  "--disk", volumes.IMAGE, "--disk", "swap.img", "--disk", "l2arc.img",
                  *(word for program in (busybox(), *PROGRAMS) for word in ("--add", program)),
                  "; ".join(commands)], seconds=limit + 10).stdout
    assert "FAILED" not in output and "killed" not in output, output
    rounds = {line["job"]: int(line["rounds"]) for line in results(output, "soak")}
    equal(len(rounds), JOBS)
    volumes.expect_clean()
    counters = dict(line.split() for line in output[output.index("nr_free_pages"):].splitlines())
    assert int(counters["pswpin"]) > frames, counters
    audits = sum(int(line["audits"]) for line in results(output, "audit"))
    print(f"{audits} audits, {turns} changes of policy, {sum(rounds.values())} rounds, "
          f"{counters['pgfault']} faults, {counters['pswpin']} pages swapped in")


def test_a_few_seconds():
    soak(turns=8, seconds_a_turn=0.2, frames=256)


@torture
def test_twenty_minutes():
    soak(turns=600, seconds_a_turn=2, frames=384)

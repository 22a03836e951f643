"""top, trace, audit and profile."""

import re

from tests.system.helpers import (LIMITED_LAUNCHER, PROMPT, Session, contains, equal, pagoda,
                                  result)

PRESSURE = ("--set", "frames=256")


def test_top_prints_one_plain_snapshot_without_a_terminal():
    output = pagoda(*PRESSURE, "--set", "policy=arc", "top pressure size=16M").stdout
    picture = output[output.index("frames  "):].splitlines()
    assert "\033" not in output and len(picture) == 17 and max(map(len, picture)) < 80, output
    contains(picture[0], "256 of 256")
    cells = "".join(row[8:] for row in picture[4:10]).rstrip()
    assert len(cells) == 256 and set(cells) <= set("aAsmw"), cells
    assert re.search(r"^T1\|T2 +[12p.]{64}$", output, re.M), output
    assert int(picture[-1].split()[2]) > 0, picture[-1]


def test_trace_tells_of_every_fault_and_swap_write():
    output = pagoda("--set", "frames=8", "trace pressure size=64K; pressure size=64K").stdout
    traced, _, untraced = output.partition("corrupt=0\n")
    counts = result(traced + "corrupt=0\n", "pressure")
    equal(len(re.findall(r"^fault  0x", traced, re.M)), int(counts["faults"]))
    equal(len(re.findall(r"^fault .* reads into .* swap slot", traced, re.M)),
          int(counts["swap_ins"]))
    equal(sum(map(int, re.findall(r"^write  (\d+) pages? at swap", traced, re.M))),
          int(counts["swap_outs"]))
    equal(len(untraced.splitlines()), 1)


def test_audit_runs_all_through_a_command():
    counts = result(pagoda(*PRESSURE, "audit pressure size=24M").stdout, "audit")
    assert int(counts["audits"]) > 1 and int(counts["faults"]) == 0, counts


def test_profile_finds_the_page_copy_under_pressure():
    output = pagoda("--icount", *PRESSURE, "profile pressure size=8M").stdout
    rows = re.findall(r"^ +(\d+) +[\d.]+%  (\S+)$", output, re.M)
    assert "copy_page" in [name for _, name in rows[:5]], output
    assert 0 < sum(int(count) for count, _ in rows) <= int(result(output, "profile")["samples"])


def test_top_is_live_beside_a_command_and_leaves_on_q():
    with Session([*LIMITED_LAUNCHER, *PRESSURE]) as session:
        session.expect(PROMPT)
        session.send("top sleep 50\r")
        for _ in range(2):
            contains(session.expect("sleep is running"), "\033[0;97;44mw", "of 256")
        session.send("q")
        contains(session.expect(PROMPT), "\033[r")
        session.send("poweroff\r")
        equal(session.wait(), 0)

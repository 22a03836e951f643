"""The live policies, chosen at boot and at the prompt."""

from .helpers import contains, equal, pagoda, result, results

LIVE = ["lru", "lfu", "fifo", "clock", "ttl", "random", "arc", "clockpro", "s3fifo",
        "second-chance", "enhanced-clock", "aging", "wsclock", "adaptive"]


def survives_pressure(frames, size):
    commands = "; ".join(f"policy {name}; pressure size={size}" for name in LIVE)
    output = pagoda("--set", f"frames={frames}", commands).stdout
    equal([state["name"] for state in results(output, "policy")], LIVE)
    runs = results(output, "pressure")
    equal([run["corrupt"] for run in runs], [0] * len(LIVE))
    for run in runs:
        assert run["swap_ins"] >= 2 * (run["pages"] - frames), run
    return dict(zip(LIVE, runs))


def test_each_keeps_the_data_under_pressure():
    runs = survives_pressure(256, "1280K")
    assert runs["clockpro"]["faults"] < 0.6 * runs["lru"]["faults"], runs


def test_adaptive_learns_to_keep_part_of_a_loop():
    loop = "pressure size=1280K passes=12"
    clock, adaptive = results(pagoda("--set", "frames=256",
                                     f"{loop}; policy adaptive; {loop}").stdout, "pressure")
    assert adaptive["corrupt"] == 0 and adaptive["swap_ins"] < clock["swap_ins"] / 2, adaptive


def test_each_works_in_the_fewest_frames():
    survives_pressure(8, "256K")


def test_option_chooses_the_policy_and_arc_shows_its_lists():
    done = pagoda("--set", "policy=arc", "--set", "frames=64", "pressure size=288K; policy")
    state = result(done.stdout, "policy")
    equal((state["name"], state["t1"] + state["t2"]), ("arc", state["active"]))
    assert state["t1"] + state["b1"] <= 64 and state["b2"] <= 64 and state["p"] <= 64, state


def test_refusals_say_why_and_what_is_allowed():
    allowed = "allowed: " + ", ".join(LIVE)
    contains(pagoda("--set", "policy=opt", "sync", status=2).stdout, "the future", allowed)
    contains(pagoda("policy clock-last", status=2).stdout, "for replay only", allowed)
    contains(pagoda("policy best", status=2).stdout, "'best'", allowed)

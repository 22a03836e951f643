"""What Pagoda promises to programs beyond what Linux does. tests/programs/subject.c acts."""

import re
from pathlib import Path

from .helpers import ROOT, SECONDS, contains, equal, long, pagoda, result, results, run
from .test_policies import LIVE

SUBJECT = ROOT / "build/programs/subject"
SUITE = ROOT / "build/programs/suite"
CHECKED = [ROOT / "build/checked/pagoda", "--timeout", SECONDS]
HELD = ("nr_page_table_pages", "nr_anon_pages", "nr_mapped", "nr_swap_used", "nr_heap_bytes")
ACCOUNTED = ("nr_free_pages", "nr_file_pages", "nr_page_table_pages")


def counters(output, name):
    return [int(value) for value in re.findall(rf"^{name} (\d+)$", output, re.MULTILINE)]


def messages(output):
    return re.findall(r"^pagoda: .*", output, re.MULTILINE)


def run_without_leaks(program, arguments, swap, *options):
    """Runs it in few frames, on the checked build. The cache may gain or lose pages and views."""
    output = run([*CHECKED, "--set", "frames=128", "--set", f"swap={swap}", "--add", program,
                  *options, f"vmstat; run {program.name} {arguments}; vmstat"]).stdout
    for name in HELD:
        before, after = counters(output, name)
        assert after <= before, f"{name} went from {before} to {after}"
    before, after = map(sum, zip(*(counters(output, name) for name in ACCOUNTED)))
    equal(after, before)
    return output


def test_page_tables_go_to_swap_and_come_back():
    output = run_without_leaks(SUBJECT, "tables", "8M")
    assert counters(output, "pgtable_swpin")[1] >= 100, output


def test_largest_process_is_killed_and_the_rest_go_on():
    output = run_without_leaks(SUBJECT, "largest", "4M")
    [message] = messages(output)
    contains(message, "out of memory", f"killed subject (pid {result(output, 'largest')['pid']})")


def test_each_hog_is_killed_in_turn():
    output = run_without_leaks(SUBJECT, "hogs", "2M")
    equal(counters(output, "oom_kill"), [0, 4])


def test_kernel_outlives_a_shortage_of_its_own_memory():
    run_without_leaks(SUBJECT, "swarm", "2M", "--mem", "8M")


def test_random_mix_gives_everything_back():
    run_without_leaks(SUITE, "/tmp random_mix", "16M")


@long
def test_suite_gives_everything_back_under_every_policy():
    for name in LIVE:
        run_without_leaks(SUITE, "/tmp", "16M", "--set", f"policy={name}")


def test_unhandled_fault_gets_one_line():
    output = pagoda("--add", SUBJECT, "run subject wild", status=139).stdout
    assert re.fullmatch(r"pagoda: subject \(pid \d+\): SIGSEGV at eip 0x080[0-9a-f]{5}: "
                        r"write to 0x00001234: nothing is mapped there\n", output), output


def test_text_is_loaded_on_demand_and_shared():
    first, second = results(pagoda("--add", SUBJECT, "run subject text").stdout, "text")
    assert first["used_kib"] >= 700 and second["used_kib"] < 100, (first, second)


def test_threads_and_sockets_get_enosys():
    pagoda("--add", SUBJECT, "run subject unsupported")


def test_missing_program_is_explained():
    contains(pagoda("run absent", status=127).stdout, "cannot run absent: not found", "--add")


def expect_refusal(name, cause, cure):
    Path(name).chmod(0o755)
    contains(pagoda("--add", name, f"run {name}", status=126).stdout,
             f"cannot run {name}", cause, cure)


def compile_empty_program(name, *flags):
    run(["gcc", *flags, "-x", "c", "-o", name, "-"], input="int main(void) { return 0; }")


def test_damaged_program_is_explained():
    Path("cut").write_bytes(SUBJECT.read_bytes()[:20000])
    expect_refusal("cut", "cut short", "build it again")


def test_64_bit_program_is_explained():
    compile_empty_program("wide", "-m64")
    expect_refusal("wide", "64-bit", "gcc -m32 -static")

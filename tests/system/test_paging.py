"""The kernel's account of its paging, judged by QEMU's."""

from pathlib import Path

from .helpers import equal, pagoda, result

PAGE_FAULT = " v=0e "


def logged_faults(command):
    output = pagoda("--set", "frames=256", "--qemu", "-d int -D traps", command).stdout
    return output, Path("traps").read_text().count(PAGE_FAULT)


def test_pressure_faults_agree_with_qemus_log():
    _, at_boot = logged_faults("sync")
    output, logged = logged_faults("pressure size=8M")
    pressure = result(output, "pressure")
    equal((pressure["pages"], pressure["corrupt"]), (2048, 0))
    equal(pressure["faults"], logged - at_boot)
    assert pressure["swap_outs"] >= 2048 - 256, pressure
    assert pressure["swap_ins"] >= 2 * (2048 - 256), pressure

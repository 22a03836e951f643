"""Checks replay against published counts: `check.py BUILD FOLDER`.

FOLDER holds expected.tsv (columns: trace, frames, references, then each policy's misses) and the
traces, as NAME.trace or NAME.lis, gzipped or not. pagoda-sim must meet every count, and the kernel
must agree with pagoda-sim on the smaller traces.
"""

from __future__ import annotations

import csv
import gzip
import statistics
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Iterator

# The least and the most misses allowed, as shares of the expected count. Others must be exact.
TOLERANCES = {"arc": (0.9995, 1.0005), "s3fifo": (0.0, 1.05)}
MOST_ON_AVERAGE = {"clockpro": 1.05}
KERNEL_TRACES = ("cpp", "gli", "multi2")
KERNEL_SECONDS = 600

Row = dict[str, str]


def find_trace(folder: Path, name: str) -> Path:
    for suffix in (".trace.gz", ".lis.gz", ".trace", ".lis"):
        if (path := folder / (name + suffix)).exists():
            return path
    sys.exit(f"{folder} has no {name}.trace or {name}.lis, gzipped or not")


def replay(command: list[str]) -> list[Row]:
    done = subprocess.run(command, stdin=subprocess.DEVNULL, stdout=subprocess.PIPE, text=True)
    if done.returncode:
        sys.exit(f"{done.stdout}{' '.join(command)} ended with {done.returncode}")
    return [dict(pair.split("=") for pair in line.split()[1:])
            for line in done.stdout.splitlines() if line.startswith("replay ")]


def simulate(build: Path, trace: Path, sizes: str) -> list[Row]:
    return replay([str(build / "pagoda-sim"), "replay", "policy=all", f"frames={sizes}",
                   f"trace={trace}"])


def check_row(row: Row, results: list[Row], ratios: dict[str, list[float]]) -> Iterator[str]:
    found = {result["policy"]: result for result in results if result["frames"] == row["frames"]}
    for policy in ratios:
        where = f"{row['trace']}, {policy}, {row['frames']} frames"
        if policy not in found:
            yield f"{where}: no result"
            continue
        ratio = int(found[policy]["misses"]) / int(row[policy])
        ratios[policy].append(ratio)
        least, most = TOLERANCES.get(policy, (1.0, 1.0))
        if found[policy]["references"] != row["references"]:
            yield f"{where}: {found[policy]['references']} references, not {row['references']}"
        elif policy not in MOST_ON_AVERAGE and not least <= ratio <= most:
            yield f"{where}: {found[policy]['misses']} misses, expected {row[policy]}"


def check_averages(ratios: dict[str, list[float]]) -> Iterator[str]:
    for policy, shares in ratios.items():
        if shares:
            mean = statistics.mean(shares)
            print(f"{policy:<9} {len(shares)} counts, misses over expected: "
                  f"{min(shares):.4f} to {max(shares):.4f}, mean {mean:.4f}", flush=True)
            if mean > MOST_ON_AVERAGE.get(policy, mean):
                yield f"{policy}: {mean:.4f} times the expected misses on average"


def check_kernel(build: Path, trace: Path, sizes: str) -> Iterator[str]:
    with tempfile.TemporaryDirectory() as folder:
        plain = Path(folder, trace.name.removesuffix(".gz"))
        contents = trace.read_bytes()
        plain.write_bytes(gzip.decompress(contents) if trace.suffix == ".gz" else contents)
        kernel = replay([str(build / "pagoda"), f"--timeout={KERNEL_SECONDS}", f"--add={plain}",
                         f"replay policy=all frames={sizes} trace={plain.name}"])
    print(f"kernel    {len(kernel)} runs on {plain.name}", flush=True)
    for result in kernel:
        if (faults := result.pop("faults")) != result["misses"]:
            yield f"{plain.name}: {faults} faults in the kernel for {result}"
    if not kernel or kernel != simulate(build, trace, sizes):
        yield f"{plain.name}: the kernel and pagoda-sim disagree"


def check_folder(build: Path, folder: Path) -> Iterator[str]:
    with open(folder / "expected.tsv", newline="") as file:
        rows = list(csv.DictReader(file, delimiter="\t"))
    if not rows:
        sys.exit(f"{folder}/expected.tsv has no counts")
    ratios: dict[str, list[float]] = {
        column: [] for column in rows[0] if column not in ("trace", "frames", "references")}
    sizes = {name: ",".join(row["frames"] for row in rows if row["trace"] == name)
             for name in dict.fromkeys(row["trace"] for row in rows)}
    results = {name: simulate(build, find_trace(folder, name), sizes[name]) for name in sizes}
    for row in rows:
        yield from check_row(row, results[row["trace"]], ratios)
    yield from check_averages(ratios)
    for name in KERNEL_TRACES:
        if name in sizes:
            yield from check_kernel(build, find_trace(folder, name), sizes[name])


def main(build: str, folder: str) -> int:
    if not folder or not Path(folder, "expected.tsv").expanduser().is_file():
        sys.exit(f"no expected.tsv in '{folder}'; usage: make check-traces TRACES=FOLDER")
    faults = list(check_folder(Path(build), Path(folder).expanduser()))
    print("\n".join(faults) or "every count is met")
    return 1 if faults else 0


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))

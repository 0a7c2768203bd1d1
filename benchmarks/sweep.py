"""A sweep on two local workers, beside the same sweep on one."""

import sys
import tempfile
from pathlib import Path

from benchmarks.measure import command, show

SWEEP = ["adoption", "--vary", "platform.pricing=fair,per-km", "--seeds", "12"]


def main() -> None:
    runs, tables = [], []
    for workers in (1, 2):
        with tempfile.TemporaryDirectory() as out:
            runs.append(command("sweep", *SWEEP, "--workers", workers, "--out", out))
            tables.append((Path(out) / "sweep.csv").read_bytes())
        show(f"--workers {workers}", runs[-1])
    if tables[0] != tables[1]:
        sys.exit("  the tables differ")
    print(
        f"  the tables are equal; two workers are {runs[0].seconds / runs[1].seconds:.2f} times as"
        " fast"
    )

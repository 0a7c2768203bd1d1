"""Whole days, from reading the files to the saved tables, beside the audit of one of them."""

import tempfile
from pathlib import Path

from benchmarks.measure import Skipped, command, show
from benchmarks.networks import arguments


def days(name: str, words: list[str], count: int) -> None:
    with tempfile.TemporaryDirectory() as scratch:
        run = Path(scratch) / "run"
        whole = command("run", *words, "--days", count, "--out", run)
        ends = [day.stat().st_mtime for day in sorted(run.glob("day-*"))]
        later = (ends[-1] - ends[0]) / max(count - 1, 1)
        show(
            f"{name}, {count} days",
            whole,
            f"first {whole.seconds - later * (count - 1):.1f} s, later {later:.2f} s each",
        )
        audit = command("audit", run, "--day", 1)  # Exits 1, and so ends this, if it disagrees.
        show("  audit of day 1", audit, audit.answer.splitlines()[0])
        report = command("report", run)
        show("  report", report, f"{(run / 'report.html').stat().st_size / 1e6:.1f} MB")


def main() -> None:
    days("town", ["town"], 10)
    days("adoption", ["adoption"], 60)
    days("city, size 24", ["city", "--set", "city.size=24"], 2)
    for name, count in (("SiouxFalls", 5), ("Chicago-Sketch", 3), ("Berlin-Center", 2)):
        try:
            days(name, arguments(name), count)
        except Skipped as reason:
            print(f"  skipped: {reason}")

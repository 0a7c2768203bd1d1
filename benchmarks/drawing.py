"""What the live view costs a large run: its own time, beside that of the run it draws."""

import os
import tempfile
import time
from pathlib import Path

from benchmarks.measure import Skipped, apart, show
from benchmarks.networks import SETTINGS, network_file


def watched(name: str, days: int):
    """The view runs in the simulation's thread, so the time in it is all that it adds."""
    from rich.console import Console

    from fairride.scenario.loader import scenario_from_files
    from fairride.study.runs import start_run
    from fairride.support.collector import collect_rarely
    from fairride.views.terminal.watch import watching

    collect_rarely()
    os.environ["TERM"] = "xterm-256color"
    keys = SETTINGS[name] | {"run.days": days}
    scenario = scenario_from_files(network_file(name), None, None, keys)

    def work() -> float:
        with (
            tempfile.TemporaryDirectory() as scratch,
            Path(os.devnull).open("w", encoding="utf-8") as sink,
            start_run(scenario, Path(scratch) / "run") as opened,
        ):
            out = Console(file=sink, force_terminal=True, width=120, height=40)
            drawing = -time.perf_counter()
            with watching(out, opened.run, opened.simulation.everyone, None, None) as view:

                def timed(event) -> None:
                    nonlocal drawing
                    drawing -= time.perf_counter()
                    view(event)
                    drawing += time.perf_counter()

                drawing += time.perf_counter()
                opened.play(timed)
                drawing -= time.perf_counter()
            return drawing + time.perf_counter()

    return work


def main() -> None:
    for name, days in (("SiouxFalls", 5), ("Chicago-Sketch", 2)):
        try:
            network_file(name)
        except Skipped as reason:
            print(f"  skipped: {reason}")
            continue
        run = apart(watched, name, days)
        slower = run.answer / (run.seconds - run.answer)
        show(f"{name}, {days} days at 120 by 40", run, f"{run.answer:.2f} s drawing: +{slower:.1%}")

"""Short commands: beside a bare import, with nothing compiled, and beside the last release."""

import os
import subprocess
import sys
import tempfile
from pathlib import Path
from unittest import mock

from benchmarks.measure import ROOT, apart, command, show
from benchmarks.networks import arguments
from benchmarks.release import RELEASE, last_release


def importing(module: str):
    return lambda: subprocess.run([sys.executable, "-c", f"import {module}"], check=True)


def solving_paper():
    import fairride

    fairride.solve("toy")
    return lambda: fairride.solve("paper").summary["stable"]


def refusing(links: int) -> None:
    with tempfile.TemporaryDirectory() as scratch:
        network, trips = Path(scratch) / "links.csv", Path(scratch) / "trips.csv"
        with network.open("w") as stream:
            stream.write("from,to,length,free_flow_time,capacity\n")
            stream.writelines(f"{node},{node + 1},1.5,2.25,900\n" for node in range(links))
        trips.write_text("origin,destination,trips\n1,2,5\n")
        refused = command("check", "--network", network, "--trips", trips, repeats=5, status=2)
    show(f"refusing a table of {links:,} links", refused)


def cold_and_warm(words: str) -> None:
    """Run a command with an empty cache of kernels, and with the usual one."""
    command(*words.split())
    warm = command(*words.split(), repeats=3)
    colds = []
    for _ in range(3):
        with tempfile.TemporaryDirectory() as empty:
            caches = dict.fromkeys(("NUMBA_CACHE_DIR", "XDG_CACHE_HOME"), empty)
            with mock.patch.dict(os.environ, caches):
                colds.append(command(*words.split()))
    cold = sorted(colds)[1]
    if cold.answer != warm.answer:
        sys.exit(f"  fairride {words} prints something else when nothing is compiled")
    more = f"{cold.seconds / warm.seconds:.1f} times the warm {warm.seconds:.2f} s"
    show(f"fairride {words}, nothing compiled", cold, more)


def assigning() -> None:
    """Time the whole process of `assign` on Chicago Sketch, in turns with the last release."""
    words = "assign", *arguments("Chicago-Sketch")
    with last_release() as old:
        turns = [[command(*words, root=root) for root in (old, ROOT)] for _ in range(10)][1:]
    then, now = (sorted(side)[4] for side in zip(*turns, strict=True))
    share = f"{now.seconds / then.seconds:.0%} of {RELEASE}'s {then.seconds:.2f} s"
    show("fairride assign, Chicago Sketch", now, share)


def main() -> None:
    for words, module in ((["--help"], "typer"), (["solve", "toy"], "numba")):
        ours, peer = command(*words, repeats=7), apart(importing, module, repeats=7)
        more = f"{ours.seconds / peer.seconds:.1f} times `import {module}` ({peer.seconds:.2f} s)"
        show(f"fairride {' '.join(words)}", ours, more)
    show("solve paper, in a warm process", apart(solving_paper, repeats=7))
    for line in ("solve toy", "compare toy", "solve friends", "solve lane"):
        cold_and_warm(line)
    refusing(6_000_000)
    assigning()

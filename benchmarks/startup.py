"""Short commands, beside the bare import of the library that they cannot do without."""

import subprocess
import sys
import tempfile
from pathlib import Path

from benchmarks.measure import apart, command, show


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


def main() -> None:
    for words, module in ((["--help"], "typer"), (["solve", "toy"], "numba")):
        ours, peer = command(*words, repeats=7), apart(importing, module, repeats=7)
        more = f"{ours.seconds / peer.seconds:.1f} times `import {module}` ({peer.seconds:.2f} s)"
        show(f"fairride {' '.join(words)}", ours, more)
    show("solve paper, in a warm process", apart(solving_paper, repeats=7))
    refusing(6_000_000)

"""Short commands, beside the bare import of the library that they cannot do without."""

import subprocess
import sys

from benchmarks.measure import apart, command, show


def importing(module: str):
    return lambda: subprocess.run([sys.executable, "-c", f"import {module}"], check=True)


def solving_paper():
    import fairride

    fairride.solve("toy")
    return lambda: fairride.solve("paper").summary["stable"]


def main() -> None:
    for words, module in ((["--help"], "typer"), (["solve", "toy"], "numba")):
        ours, peer = command(*words, repeats=7), apart(importing, module, repeats=7)
        more = f"{ours.seconds / peer.seconds:.1f} times `import {module}` ({peer.seconds:.2f} s)"
        show(f"fairride {' '.join(words)}", ours, more)
    show("solve paper, in a warm process", apart(solving_paper, repeats=7))

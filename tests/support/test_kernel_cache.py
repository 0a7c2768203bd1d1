"""Compiled kernels are kept, but never beyond a change to the package."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from helpers import ROOT, write

CALLED = "from fairride.support.kernels import kernel\n@kernel\ndef one(): return {}\n"
CALLING = """
from fairride.called import kernel, one
@kernel
def two(): return 2 * one()
print(two(), sum(two.stats.cache_hits.values()))
"""


@pytest.fixture
def answer():
    """Of a package of two kernels: what one gives, and whether it came from the disk."""
    shutil.copytree(
        ROOT / "fairride/support", "fairride/support", ignore=shutil.ignore_patterns("__p*")
    )
    for name, text in (("__init__", ""), ("called", CALLED.format(1)), ("calling", CALLING)):
        write(f"fairride/{name}.py", text)
    keys = {k: v for k, v in os.environ.items() if k not in ("NUMBA_CACHE_DIR", "PYTHONPATH")}
    words = [sys.executable, "-B", "-c", "import fairride.calling"]
    return lambda: subprocess.check_output(words, text=True, env=keys).split()


def test_a_change_to_a_called_kernel_counts_and_a_damaged_cache_is_rebuilt(answer):
    assert (answer(), answer()) == (["2", "0"], ["2", "1"])
    write("fairride/called.py", CALLED.format(5))
    assert answer() == ["10", "0"]
    (folder,) = Path("fairride/__pycache__").glob("fairride-kernels-*")
    for ending, left in (("nbi", 0), ("nbc", 99)):
        for file in folder.rglob(f"*.{ending}"):
            file.write_bytes(file.read_bytes()[:left])
        assert answer() == ["10", "0"]
    assert answer() == ["10", "1"]

"""Where compiled kernels are kept.

Numba stamps a kernel's cache by its own file, though the machine code holds that of every kernel
that it calls. So each state of the whole package has a folder of its own.
"""

import hashlib
import os
import shutil
import tempfile
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import numba
from numba.core.caching import FunctionCache

_PACKAGE = Path(__file__).parent.parent


class _Repairing(FunctionCache):  # type: ignore[misc]
    def load_overload(self, signature: Any, context: Any) -> Any:
        try:
            return super().load_overload(signature, context)
        except Exception:  # A damaged pickle can raise anything.
            with suppress(OSError):
                self.flush()
            return None

    def save_overload(self, signature: Any, data: Any) -> None:
        with suppress(OSError):  # On a full disk the next process compiles again, and says so.
            super().save_overload(signature, data)


def keep_on_disk(dispatcher: Any, function: Callable[..., Any]) -> None:
    """Where no folder is writable, every process compiles."""
    if folder := _folder():
        usual, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(folder)
        with suppress(RuntimeError):  # The function has no file.
            dispatcher._cache = _Repairing(function)
        numba.config.CACHE_DIR = usual


def package_digest() -> str:
    digest = hashlib.sha256()
    for file in sorted(_PACKAGE.rglob("*.py")):
        digest.update(file.relative_to(_PACKAGE).as_posix().encode() + file.read_bytes())
    return digest.hexdigest()[:16]


@cache
def _folder() -> Path | None:
    """In ``NUMBA_CACHE_DIR``, beside the package, or in the user's cache. Beside the package, it
    takes the place of those of other states."""
    name, own = f"fairride-kernels-{package_digest()}", _PACKAGE / "__pycache__"
    for given in filter(
        None, (numba.config.CACHE_DIR, own, os.getenv("XDG_CACHE_HOME") or "~/.cache")
    ):
        with suppress(OSError, RuntimeError):  # The latter: there is no home folder.
            place = Path(given).expanduser()
            (place / name).mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=place / name).close()
            for other in own.glob("fairride-kernels-*") if place == own else ():
                if other.name != name:
                    shutil.rmtree(other, ignore_errors=True)
            return place / name
    return None

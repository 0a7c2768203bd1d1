"""Compiled kernels on disk: one file for each kernel, state of its code and set of argument types.

This takes the place of Numba's own cache, which has two faults. It stamps a kernel by its own file,
though the machine code holds that of every kernel that it calls. And it numbers its data files
through a shared index, so two processes can save different code under one number. Here a file's
name follows from what it holds, and there is no index, so processes cannot disagree.
"""

import hashlib
import os
import pickle
import shutil
import time
from collections.abc import Callable
from contextlib import suppress
from functools import cached_property
from pathlib import Path
from typing import Any
from uuid import uuid4

import numba
from numba.core.caching import NullCache
from numba.core.compiler import CompileResult
from numba.core.runtime import rtsys
from numba.core.serialize import dumps

from fairride.support.kernel_stamps import code_stamp, target_stamp

_FOLDER = "fairride-kernels"
_KEPT_UNUSED_S = 30 * 24 * 3600
_CHECKSUM_BYTES = hashlib.sha256().digest_size


def folders() -> list[Path]:
    """Return the folders that kernels are read from. They are saved to the first that allows it."""
    places = [Path(numba.config.CACHE_DIR or Path(__file__).parent.parent / "__pycache__")]
    with suppress(RuntimeError):  # There is no home folder.
        places.append(Path(os.getenv("XDG_CACHE_HOME") or "~/.cache").expanduser())
    return [place / _FOLDER for place in places]


class KernelCache(NullCache):  # type: ignore[misc]
    """The files of one kernel, behind the interface that Numba's dispatcher calls."""

    def __init__(self, kernel: Callable[..., Any]) -> None:
        self._kernel = kernel
        self._name = f"{kernel.__module__.rpartition('.')[2]}.{kernel.__name__}"[-32:]

    @cached_property
    def _stamp(self) -> str:
        """It is taken on first use, when the module has defined all that the kernel names."""
        return code_stamp(self._kernel)

    def holds(self, signature: tuple[Any, ...], context: Any) -> bool:
        """Say whether there is a file for these argument types."""
        name = self._file_name(signature, context)
        return any(os.access(folder / name, os.R_OK) for folder in folders())

    def load_overload(self, signature: tuple[Any, ...], context: Any) -> Any:
        """Return the compiled kernel, or None if its file is absent or damaged."""
        name = self._file_name(signature, context)
        for file in (folder / name for folder in folders()):
            with suppress(OSError):
                content = file.read_bytes()
                checksum, pickled = content[:_CHECKSUM_BYTES], content[_CHECKSUM_BYTES:]
                if checksum == hashlib.sha256(pickled).digest():
                    with suppress(OSError):
                        os.utime(file)
                    # Machine code needs Numba's runtime, but none of the compiler's modules.
                    rtsys.initialize(context)
                    return CompileResult._rebuild(context, *pickle.loads(pickled))
        return None

    def save_overload(self, signature: tuple[Any, ...], compiled: Any) -> None:
        """Save a compiled kernel. Where no folder takes it, the next process compiles again."""
        if compiled.library.has_dynamic_globals:  # It holds addresses of this process.
            return
        name = self._file_name(signature, compiled.target_context)
        pickled = dumps(compiled._reduce())
        for folder in folders():
            with suppress(OSError):
                _write_whole(folder / name, hashlib.sha256(pickled).digest() + pickled)
                self._prune(folder)
                return

    def _file_name(self, signature: tuple[Any, ...], context: Any) -> str:
        target = target_stamp(signature, context.codegen().magic_tuple())
        return f"{self._name}-{self._stamp}-{target}"

    def _prune(self, folder: Path) -> None:
        """Delete what has lain unused for a month: this kernel's other files, files that were never
        finished, and the folders of releases up to 0.3.0."""
        others = *folder.glob(f"{self._name}-*"), *folder.glob("*.part")
        for path in (*others, *folder.parent.glob(f"{_FOLDER}-*")):
            with suppress(OSError):
                if time.time() - path.stat().st_mtime > _KEPT_UNUSED_S:
                    shutil.rmtree(path) if path.is_dir() else path.unlink()


def _write_whole(file: Path, content: bytes) -> None:
    """Write under another name and then rename, so that no reader sees a part of the file."""
    file.parent.mkdir(parents=True, exist_ok=True)
    draft = file.with_name(f"{uuid4().hex}.part")
    try:
        draft.write_bytes(content)
        draft.replace(file)
    finally:
        draft.unlink(missing_ok=True)

"""One source, two speeds: the decorators that hand kernels to numba, or leave them interpreted without it.

A `kernel` or `inline` function stays plain Python, and is compiled when compiled code calls it. An `entry` is where
Python calls in: it is compiled for one signature on first use, and kept in a disk cache. Kernels never allocate.
Their callers own every array, and `stack` gives scratch space, so there is no reference counting in compiled code.
"""

from __future__ import annotations

import contextlib
import functools
import hashlib
import os
import tempfile
import threading
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
Function = TypeVar("Function", bound=Callable[..., Any])

WHY_INTERPRETED = ""
if os.environ.get("ROS2_IK_NO_NUMBA", "0") not in ("", "0"):
    WHY_INTERPRETED = "ROS2_IK_NO_NUMBA is set"
elif os.environ.get("NUMBA_DISABLE_JIT", "0") not in ("", "0"):
    WHY_INTERPRETED = "NUMBA_DISABLE_JIT is set"
else:
    try:
        import numba

        from . import lowering
    except Exception as error:  # A numba built for another numpy fails with more than ImportError.
        WHY_INTERPRETED = f"numba cannot be imported ({error})"
COMPILED = not WHY_INTERPRETED

UNFIT: tuple[type[Exception], ...] = (TypeError, ValueError, *([numba.NumbaError] if COMPILED else []))
"""What a compiled entry raises for an argument that is not a plain float array."""
_COMPILING = threading.RLock()


def kernel(function: Function) -> Function:
    """Make a function callable from compiled code."""
    if COMPILED:
        lowering.register_kernel(function, inline=False)
    return function


def inline(function: Function) -> Function:
    """Like `kernel`, for small functions in inner loops: always inlined."""
    if COMPILED:
        lowering.register_kernel(function, inline=True)
    return function


def inline_or(interpreted: Callable[..., Any]) -> Callable[[Function], Function]:
    """Like `inline`, for a function that has a quicker equal when it is not compiled."""
    replace: Callable[[Any], Any] = inline if COMPILED else lambda function: interpreted
    return replace


def stack(rows: int, columns: int = 0) -> Array:
    """Uninitialised scratch of a constant size, valid until the calling kernel returns. 1-D without `columns`."""
    return np.full((rows, columns) if columns else rows, np.nan)


if COMPILED:
    lowering.register_stack(stack)


class Entry:
    """A kernel that Python calls. Hot paths keep the result of `load` and call that."""

    def __init__(self, function: Callable[..., Any], arguments: str, nogil: bool) -> None:
        self._function = function
        self._arguments = arguments
        self._nogil = nogil
        self._loaded: Callable[..., Any] | None = None if COMPILED else function
        self.__doc__ = function.__doc__

    def __call__(self, *arguments: Any) -> Any:
        return (self._loaded or self.load())(*arguments)

    def load(self) -> Callable[..., Any]:
        """Compile the kernel, or read it from the cache. The result raises one of UNFIT for other types."""
        with _COMPILING:
            if self._loaded is None:
                try:
                    self._loaded = self._compile(_cache_folder())
                except Exception:  # A full disk or a damaged cache only costs time, and the latter only once.
                    self._forget_cache()
                    self._loaded = self._compile(None)
            return self._loaded

    def _forget_cache(self) -> None:
        folder = _cache_folder()
        for file in folder.glob(f"*/*.{self._function.__name__}-*") if folder else ():
            with contextlib.suppress(OSError):
                file.unlink()

    def _compile(self, folder: Path | None) -> Callable[..., Any]:
        return lowering.compile_entry(self._function, self._arguments, self._nogil, folder)


def entry(arguments: str, nogil: bool = False) -> Callable[[Callable[..., Any]], Entry]:
    """Declare a kernel that Python calls.

    `arguments` has one word each: `float`, `int`, `bool`; `1d`, `2d` or `3d` for a writable, contiguous float array;
    `in1d`, `in2d` or `in3d` for any float array that is only read; `ints` for a 1-D integer array.
    """
    return lambda function: Entry(function, arguments, nogil)


@functools.cache
def _cache_folder() -> Path | None:
    """A private, writable folder named after the kernels' source.

    numba notices a change only in an entry's own file, not in the kernels that it calls. Without the name, an
    upgrade could keep running old code.
    """
    digest = hashlib.sha256(numba.__version__.encode())
    for path in sorted(Path(__file__).parent.glob("*.py")):
        digest.update(path.read_bytes())
    user = os.getuid() if hasattr(os, "getuid") else 0
    roots = (
        os.environ.get("NUMBA_CACHE_DIR") and os.path.join(os.environ["NUMBA_CACHE_DIR"], "ros2_ik"),
        os.path.join(os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache"), "ros2_ik"),
        os.path.join(tempfile.gettempdir(), f"ros2_ik-{user}"),
    )
    for root in map(Path, filter(None, roots)):
        folder = root / digest.hexdigest()[:16]
        with contextlib.suppress(OSError):
            root.mkdir(mode=0o700, parents=True, exist_ok=True)
            if root.lstat().st_uid == user:  # The cache is code: never load another user's.
                folder.mkdir(exist_ok=True)
                tempfile.TemporaryFile(dir=folder).close()
                return folder
    return None


def cache_is_warm() -> bool:
    """Whether a solver and a tracker have been compiled before, so that a start will probably be quick."""
    folder = _cache_folder() if COMPILED else None
    return folder is not None and any(folder.glob("*/tracking.*.nbi"))

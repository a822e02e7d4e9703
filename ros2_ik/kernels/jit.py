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
from collections.abc import Callable, Iterator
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
        import numba.extending
        from numba.core import cgutils, types
    except Exception as error:  # A numba built for another numpy fails with more than ImportError.
        WHY_INTERPRETED = f"numba cannot be imported ({error})"
COMPILED = not WHY_INTERPRETED

# Fused multiply-adds only: no reordering, and NaN still compares as NaN.
_OPTIONS: dict[str, Any] = {"fastmath": {"contract"}, "error_model": "numpy", "_nrt": False}
_COMPILING = threading.RLock()


def kernel(function: Function) -> Function:
    """Make a function callable from compiled code."""
    if COMPILED:
        numba.extending.register_jitable(no_cfunc_wrapper=True, **_OPTIONS)(function)
    return function


def inline(function: Function) -> Function:
    """Like `kernel`, for small functions in inner loops: always inlined."""
    if COMPILED:
        numba.extending.register_jitable(no_cfunc_wrapper=True, forceinline=True, **_OPTIONS)(function)
    return function


def stack(rows: int, columns: int = 0) -> Array:
    """Uninitialised scratch of a constant size, valid until the calling kernel returns. 1-D without `columns`."""
    return np.full((rows, columns) if columns else rows, np.nan)


def _compile_stack() -> None:
    """Teach numba that `stack` is an array in the caller's stack frame."""

    @numba.extending.type_callable(stack)
    def _type(context: Any) -> Any:
        def typer(rows: Any, columns: Any = None) -> Any:
            sizes = [rows] if columns is None else [rows, columns]
            if all(isinstance(size, types.IntegerLiteral) for size in sizes):
                return types.Array(types.float64, len(sizes), "C")
            return None

        return typer

    @numba.extending.lower_builtin(stack, types.VarArg(types.IntegerLiteral))
    def _lower(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        shape = [size.literal_value for size in signature.args]
        strides = [8 * shape[1], 8] if len(shape) == 2 else [8]
        array = context.make_array(signature.return_type)(context, builder)
        context.populate_array(
            array,
            data=cgutils.alloca_once(builder, context.get_data_type(types.float64), size=int(np.prod(shape))),
            shape=[context.get_constant(types.intp, size) for size in shape],
            strides=[context.get_constant(types.intp, stride) for stride in strides],
            itemsize=8,
            meminfo=None,
        )
        return array._getvalue()


if COMPILED:
    _compile_stack()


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
        """Compile the kernel, or read it from the cache. The result raises TypeError for other argument types."""
        with _COMPILING:
            if self._loaded is None:
                try:
                    self._loaded = self._compile(_cache_folder())
                except (OSError, EOFError, RuntimeError):  # A full disk or a damaged cache only costs time.
                    self._loaded = self._compile(None)
            return self._loaded

    def _compile(self, folder: Path | None) -> Callable[..., Any]:
        signature = tuple(_numba_type(code) for code in self._arguments.split())
        with _numba_cache_in(folder):
            compiler = numba.njit(
                [signature], cache=folder is not None, nogil=self._nogil, no_cfunc_wrapper=True, **_OPTIONS
            )
            compiled: Callable[..., Any] = compiler(self._function)
        return compiled


def entry(arguments: str, nogil: bool = False) -> Callable[[Callable[..., Any]], Entry]:
    """Declare a kernel that Python calls.

    `arguments` has one word each: `float`, `int`, `bool`; `1d`, `2d` or `3d` for a writable, contiguous float array;
    `in1d`, `in2d` or `in3d` for any float array that is only read; `ints` for a 1-D integer array.
    """
    return lambda function: Entry(function, arguments, nogil)


def _numba_type(code: str) -> Any:
    if code.endswith("d"):
        given = code.startswith("in")
        return types.Array(types.float64, int(code[-2]), "A" if given else "C", readonly=given)
    return {"float": types.float64, "int": types.int64, "bool": types.boolean, "ints": types.int64[::1]}[code]


@contextlib.contextmanager
def _numba_cache_in(folder: Path | None) -> Iterator[None]:
    settings: Any = numba.config
    previous = settings.CACHE_DIR
    settings.CACHE_DIR = str(folder) if folder else previous
    try:
        yield
    finally:
        settings.CACHE_DIR = previous


@functools.cache
def _cache_folder() -> Path | None:
    """A private, writable folder named after the kernels' source.

    numba notices a change only in an entry's own file, not in the kernels that it calls. Without the name, an
    upgrade could keep running old code.
    """
    digest = hashlib.sha256(numba.__version__.encode())
    for path in sorted(Path(__file__).parent.parent.glob("*/*.py")):
        source = path.read_bytes()
        if path.parent.name == "kernels" or b"kernels.jit import" in source and b"\n@kernel" in source:
            digest.update(source)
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

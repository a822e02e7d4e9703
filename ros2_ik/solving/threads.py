"""Sharing a batch among threads, for work that releases the GIL.

The threads are kept: starting one takes as long as solving a hundred poses, and an executor's futures as long as fifty.
"""

from __future__ import annotations

import contextlib
import ctypes
import functools
import os
import threading
from collections import deque
from collections.abc import Callable
from queue import SimpleQueue

MOST_THREADS = 1024
_LARGEST = 256  # times the least part, so that Ctrl-C is soon heard


class _Helpers:
    def __init__(self) -> None:
        self._jobs: SimpleQueue[Callable[[], None]] = SimpleQueue()
        self._threads: list[int] = []
        self._places: set[int] = set()
        self._processor = None
        if hasattr(os, "sched_setaffinity"):
            self._processor = getattr(ctypes.PyDLL(None), "sched_getcpu", None)

    def ask(self, jobs: list[Callable[[], None]]) -> None:
        """Have the jobs done side by side, as far as threads can be had."""
        with contextlib.suppress(RuntimeError):  # The interpreter is ending, or has no more threads to give.
            while len(self._threads) < len(jobs):
                thread = threading.Thread(target=self._serve, name="ros2_ik", daemon=True)
                thread.start()
                self._threads.append(thread.native_id or 0)
                self._places = set()
        self._step_aside()
        for job in jobs[: len(self._threads)]:
            self._jobs.put(job)

    def _serve(self) -> None:
        while True:
            self._jobs.get()()

    def _step_aside(self) -> None:
        """Linux often wakes a thread on its waker's processor, where a short batch would gain nothing from it."""
        others = os.sched_getaffinity(0) - {self._processor()} if self._processor else None
        if others and others != self._places:
            self._places = others
            with contextlib.suppress(OSError):
                for thread in self._threads:
                    os.sched_setaffinity(thread, others)


_helpers = functools.cache(_Helpers)
if hasattr(os, "register_at_fork"):  # A child has none of its parent's threads.
    os.register_at_fork(after_in_child=_helpers.cache_clear)


def share_out(work: Callable[[slice], None], count: int, least: int, workers: int) -> None:
    """Call `work` on parts of range(count), on up to `workers` threads, of which the caller's is one.

    The parts shrink to `least` items toward the end, so that the threads finish together whatever their pace.
    """
    parts: deque[slice] = deque()
    start = 0
    while start < count:
        size = min(max(least, (count - start) // (2 * workers - 1)), _LARGEST * least)
        parts.append(slice(start, start + size))
        start += size
    failures: list[Exception] = []

    def drain() -> None:
        while True:
            try:
                part = parts.popleft()
            except IndexError:
                return
            work(part)

    def assist(busy: threading.Lock) -> None:
        with busy:
            try:
                drain()
            except Exception as error:
                failures.append(error)

    locks = [threading.Lock() for _ in range(min(workers, count // (2 * least)) - 1)]
    try:
        if locks:
            _helpers().ask([functools.partial(assist, lock) for lock in locks])
        drain()
    finally:
        parts.clear()
        for lock in locks:  # A helper that has not begun is not waited for, and will find nothing to do.
            with lock:
                pass
    if failures:
        raise failures[0]

"""Timing several solvers in turn on the same inputs, so that the machine's moods touch them all alike."""

from __future__ import annotations

import gc
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

_BLOCK = 50  # calls that one solver makes before the next has its turn


@dataclass(frozen=True)
class Contender:
    name: str
    call: Callable[..., Any]  # the only part that is timed
    rows: Callable[[Any], Any]  # the joint vectors in what `call` returned
    arguments: Callable[[np.ndarray], tuple] = lambda pose: (pose,)
    reset: Callable[[], object] = lambda: None  # before each pass over the inputs
    allowed: float = 1e-6  # the largest residual that counts as solved


@dataclass(frozen=True)
class Run:
    mean: float  # seconds a call: each block of calls at its median pass
    answers: list[Any]  # of the last pass
    seconds: np.ndarray  # that each of those answers took


def race(contenders: Sequence[Contender], inputs: Sequence[np.ndarray] | np.ndarray, passes: int) -> list[Run]:
    """Run every contender over `inputs`, block by block in rotating order, after an untimed first block."""
    arguments = [[contender.arguments(item) for item in inputs] for contender in contenders]
    seconds = np.zeros((len(contenders), passes, len(inputs)))
    answers: list[list[Any]] = [[None] * len(inputs) for _ in contenders]
    starts = range(0, len(inputs), _BLOCK)
    for contender, prepared in zip(contenders, arguments, strict=True):
        contender.reset()
        _time_calls(contender.call, prepared[:_BLOCK])
    gc.collect()
    gc.disable()
    try:
        for repeat in range(passes):
            for contender in contenders:
                contender.reset()
            for turn, start in enumerate(starts):
                block = slice(start, start + _BLOCK)
                for k in np.roll(range(len(contenders)), turn + repeat):
                    answers[k][block], seconds[k, repeat, block] = _time_calls(contenders[k].call, arguments[k][block])
    finally:
        gc.enable()
    means = np.median(np.add.reduceat(seconds, starts, axis=2), axis=1).sum(axis=1) / len(inputs)
    return [Run(float(means[k]), answers[k], seconds[k, -1]) for k in range(len(contenders))]


def _time_calls(call: Callable[..., Any], arguments: list[tuple]) -> tuple[list[Any], list[float]]:
    answers, seconds, clock = [], [], time.perf_counter
    for item in arguments:
        began = clock()
        answer = call(*item)
        seconds.append(clock() - began)
        answers.append(answer)
    return answers, seconds

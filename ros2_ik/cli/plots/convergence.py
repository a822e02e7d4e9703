"""The error of several numerical methods, iteration by iteration."""

from __future__ import annotations

import os
from collections.abc import Mapping

import numpy as np
from matplotlib.ticker import MaxNLocator

from ...numerical import Result
from .figure import COLOURS, new_figure, save, tidy


def plot_convergence(results: Mapping[str, Result], file: str | os.PathLike[str], title: str) -> None:
    """The results must hold their history."""
    figure = new_figure(7.0, 4.6, title)
    axes = figure.add_subplot()
    for (name, result), colour, style in zip(results.items(), COLOURS, ("o-", "s-", "^-", "x:")):
        assert result.history is not None
        label = f"{name}: {result.outcome.value.replace('_', ' ')}, {result.iterations} iterations"
        error = np.clip(result.history.error, 1e-16, 1e16)
        axes.semilogy(error, style, color=colour, markersize=5, markerfacecolor="none", label=label)
    axes.set(xlabel="iteration", ylabel="norm of the error")
    axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    axes.legend(frameon=False, fontsize=9, ncol=2, loc="upper center", bbox_to_anchor=(0.5, -0.15))
    tidy(axes)
    save(figure, file)

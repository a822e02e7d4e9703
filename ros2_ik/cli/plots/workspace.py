"""A plane section of the primary and dexterous workspace."""

from __future__ import annotations

import dataclasses
import os

import numpy as np
from matplotlib.colors import ListedColormap
from matplotlib.patches import Patch

from ...workspace import Region, Section, Workspace
from ...workspace.workspace import Progress
from .figure import COLOURS, new_figure, save

_PRIMARY, _DEXTEROUS = "#b5d9ee", COLOURS[0]


def sharpened(workspace: Workspace, section: Section, progress: Progress | None = None) -> Section:
    """The section at twice the resolution. Only the new points between two regions are worked out."""
    count = 2 * len(section.regions) - 1
    horizontal, vertical = (np.linspace(line[0], line[-1], count) for line in (section.horizontal, section.vertical))
    either_side = np.arange(count) // 2, np.arange(1, count + 1) // 2
    around = np.array([section.regions[np.ix_(rows, columns)] for rows in either_side for columns in either_side])
    regions = around.min(axis=0)
    rows, columns = np.nonzero(around.max(axis=0) > regions)
    points = np.column_stack([horizontal[columns], vertical[rows], np.full(len(rows), section.offset)])
    regions[rows, columns] = workspace.classify_batch(points @ section.axes, progress)
    return dataclasses.replace(section, horizontal=horizontal, vertical=vertical, regions=regions)


def plot_workspace(workspace: Workspace, section: Section, file: str | os.PathLike[str]) -> None:
    (third,) = set("xyz") - set(section.labels) if set(section.labels) < set("xyz") else ("offset",)
    method = "exact" if workspace.exact else "sampled within the joint limits"
    place = f"{third} = {round(section.offset, 3) + 0.0:g} m"
    figure = new_figure(6.0, 6.2, f"{workspace.robot.name}: workspace at {place}\n({method})")
    axes = figure.add_subplot()
    shades = ListedColormap(["white", _PRIMARY, _DEXTEROUS])
    grid = section.horizontal, section.vertical, section.regions
    axes.pcolormesh(*grid, cmap=shades, vmin=0, vmax=2, shading="nearest", rasterized=True)
    (base,) = axes.plot(0.0, 0.0, "+", color="black", markersize=10, label="base")
    axes.set(xlabel=f"{section.labels[0]} [m]", ylabel=f"{section.labels[1]} [m]", aspect="equal")
    most = section.regions.max()
    key = [
        Patch(color=_PRIMARY, label=f"primary: {'some orientation' if most >= Region.PRIMARY else 'none here'}"),
        Patch(color=_DEXTEROUS, label=f"dexterous: {'every one' if most >= Region.DEXTEROUS else 'none here'}"),
    ]
    axes.legend(handles=[*key, base], frameon=False, fontsize=9, ncol=3, loc="upper center", bbox_to_anchor=(0.5, -0.1))
    save(figure, file)

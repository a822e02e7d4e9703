"""A plane section of the primary and dexterous workspace."""

from __future__ import annotations

import os

from matplotlib.colors import ListedColormap
from matplotlib.patches import Patch

from ...model import Robot
from ...workspace import Section
from .figure import COLOURS, new_figure, save

_PRIMARY, _DEXTEROUS = "#b5d9ee", COLOURS[0]


def plot_workspace(robot: Robot, section: Section, exact: bool, file: str | os.PathLike[str]) -> None:
    (third,) = set("xyz") - set(section.labels) if set(section.labels) < set("xyz") else ("offset",)
    method = "exact" if exact else "sampled within the joint limits"
    place = f"{third} = {round(section.offset, 3) + 0.0:g} m"
    figure = new_figure(6.0, 6.2, f"{robot.name}: workspace at {place}\n({method})")
    axes = figure.add_subplot()
    shades = ListedColormap(["white", _PRIMARY, _DEXTEROUS])
    axes.pcolormesh(
        section.horizontal,
        section.vertical,
        section.regions,
        cmap=shades,
        vmin=0,
        vmax=2,
        shading="nearest",
        rasterized=True,
    )
    (base,) = axes.plot(0.0, 0.0, "+", color="black", markersize=10, label="base")
    axes.set(xlabel=f"{section.labels[0]} [m]", ylabel=f"{section.labels[1]} [m]", aspect="equal")
    key = [Patch(color=_PRIMARY, label="primary: some orientation"), Patch(color=_DEXTEROUS, label="dexterous: all")]
    axes.legend(handles=[*key, base], frameon=False, fontsize=9, ncol=3, loc="upper center", bbox_to_anchor=(0.5, -0.1))
    save(figure, file)

"""Figures of one point's levels: by momentum, by population, and with particles added."""

import numpy as np
from matplotlib.figure import Figure

from sweep.interacting.report.figures.common import (
    EXCITED,
    GROUND,
    by_momentum,
    energy_label,
    label_momenta,
    literal,
)
from sweep.interacting.report.point import Point, population_text
from sweep.numerics.arrays import Array
from sweep.report.figures.style import GUIDE, new_figure, series_style

_LEVELS_OF_A_POPULATION = 12  # enough to show a multiplet and the gap above it
_MOST_UPRIGHT_TICKS = 6


def spectrum(point: Point) -> Figure:
    figure, axes = new_figure()
    data = point.data
    energies = data.energy.values - np.nanmin(data.energy)
    ground = energies <= (data.splitting + data.many_body_gap / 2).item()
    count = int(ground.sum())
    by_momentum(axes, data, energies, ground, f"{count} ground state{'s' * (count != 1)}")
    if count:
        figure.legend(loc="outside lower right")
    axes.set_ylabel(energy_label(data))
    return figure


def populations(point: Point) -> Figure:
    """The lowest level of each solved population, with a few above it."""
    figure, axes = new_figure()
    solved = dict(sorted(point.solved_populations.items(), reverse=True))
    zero = np.nanmin(point.data.energy)
    for place, levels in enumerate(solved.values()):
        higher = np.sort(levels, axis=None)[1:_LEVELS_OF_A_POPULATION] - zero
        axes.plot(np.full(len(higher), place), higher, "_", color=EXCITED, markersize=8)
    lowest = [np.nanmin(levels) - zero for levels in solved.values()]
    axes.plot(lowest, "o", color=GROUND, label="lowest level")
    rotation = 0 if len(solved) <= _MOST_UPRIGHT_TICKS else 90
    axes.set_xticks(range(len(solved)), map(population_text, solved), rotation=rotation)
    axes.set_xlim(-0.5, len(solved) - 0.5)
    axes.set_xlabel(f"particles in {literal(' + '.join(point.flavours))}")
    axes.set_ylabel(energy_label(point.data))
    figure.legend(loc="outside lower right")
    return figure


def flipped_populations(point: Point) -> dict[tuple[int, ...], Array]:
    """Those with one particle in another flavour than in the ground states."""
    return {
        population: levels
        for population, levels in point.solved_populations.items()
        if abs(population - point.population).sum() == 2
    }


def magnons(point: Point) -> Figure:
    """The levels with one flip, above the ground state."""
    figure, axes = new_figure()
    zero = np.nanmin(point.data.energy)
    sectors = np.arange(point.cell_count)
    for index, (population, levels) in enumerate(flipped_populations(point).items()):
        energies = levels[sectors] - zero
        style = series_style(index)
        axes.plot(sectors, energies[:, 1:], "_", color=style["color"], markersize=6)
        label = f"lowest of {population_text(population)}"
        axes.plot(sectors, energies[:, 0], linestyle="none", label=label, **style)
    axes.axhline(0, **GUIDE)
    label_momenta(axes, point.data)
    axes.set_ylabel(energy_label(point.data))
    figure.legend(loc="outside lower right", ncols=2)
    return figure


def quasiparticles(point: Point) -> Figure:
    """A panel for each number of added particles, with the levels above its own lowest."""
    data = point.data.dropna("added", how="all", subset=["added_energy"])
    figure, panels = new_figure(data.sizes["added"], sharex=True, squeeze=False)
    for index, axes in enumerate(panels[:, 0]):
        sector = data.isel(added=index)
        energies = sector.added_energy.values - np.nanmin(sector.added_energy)
        lowest = np.broadcast_to(np.arange(energies.shape[1]) == 0, energies.shape)
        by_momentum(axes, data, energies, lowest, "")
        added = int(sector.added)
        particles = f"n {'+' if added > 0 else '−'} {abs(added)}"
        title = f"{particles} particles"
        if point.has_flavours:
            title += f", as {population_text(sector.added_population.values)}"
        axes.set_title(title, loc="right")
        axes.set_ylabel(energy_label(data, f"$E - E_0({particles.replace('−', '-')})$"))
        axes.label_outer()
    return figure

"""How many operations the matrix products of a closed-shell GGA take; one in single precision counts as a half."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from solvent.hamiltonians.abinitio.dft import fock_slopes, functional, skeleton
from solvent.hamiltonians.abinitio.dft.grid import Grid
from solvent.hamiltonians.abinitio.dft.grid_sizes import grid_sizes


class Sums(NamedTuple):
    """Over a grid's points, with the m functions that matter at each."""

    points: float
    density: float  # operations that apply the density matrix to the functions
    matrix: float  # 2 m^2: those that make a matrix


class Flops(NamedTuple):
    """The last two are upper bounds, because those stages skip small elements."""

    build: float
    coarse_build: float
    gradient: float
    hessian: float
    response: float


def _sums(grid: Grid, negligible: float, occupied: int) -> Sums:
    total = np.zeros(3)
    for bundle in grid.bundles(negligible, 12):
        m = np.diff(grid.basis.on_bundle(bundle.points, bundle.shell_sizes, negligible, 0, np.float32).starts)
        each = [np.ones(len(m)), 2.0 * m * np.minimum(m, 2 * occupied), 2.0 * m * m]
        total += bundle.weights.shape[1] * np.sum(each, axis=1)
    return Sums(*total)


def flops(xc: functional.ExchangeCorrelation, occupied: int, moves: int) -> Flops:
    """For so many orbitals and Cartesian coordinates."""
    sizes = grid_sizes(xc._code, xc._size)
    fine, coarse = (_sums(own._grid, functional._EXACT.negligible, occupied) for own in (xc, xc.coarse))
    rough = _sums(xc._grid, functional._ROUGH_GRADIENT.negligible, occupied)
    second = _sums(xc._wide_grid(xc._size), skeleton._NEGLIGIBLE, occupied)
    first = _sums(xc._wide_grid(sizes.fock_slopes), fock_slopes._NEGLIGIBLE, occupied)
    equations = _sums(xc._wide_grid(sizes.equations), functional._IN_EQUATIONS, occupied)
    hessian = 5 * second.density + 9 * second.matrix + 8 * moves**2 * second.points
    hessian += 4 * first.density + (6 + moves) * first.matrix + (8 * moves + 2 * occupied**2) * moves * first.points
    return Flops(
        build=fine.density + fine.matrix,
        coarse_build=coarse.density + coarse.matrix,
        gradient=rough.density,
        hessian=0.5 * hessian,
        response=moves * equations.matrix,
    )

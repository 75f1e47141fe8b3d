"""Hessians from differences of analytic gradients, normal modes and infrared intensities."""

from __future__ import annotations

import numpy as np

from parsers.elements import isotopes
from solvent import units
from solvent.drivers import thermochemistry
from solvent.drivers.evaluator import Evaluator
from solvent.drivers.symmetry import rigid_motions
from solvent.results import Point, Result, Vibrations
from solvent.units import Array, symmetric

STEP = 0.005  # bohr


def _steps(point: Point) -> Array:
    return STEP * np.eye(3 * len(point.coordinates)).reshape(-1, len(point.coordinates), 3)


def rough_hessian(evaluator: Evaluator, point: Point, solvated: bool, draft: bool) -> Array:
    """From forward differences: enough to start a search for a saddle point."""
    moved = evaluator.around(list(point.coordinates + _steps(point)), solvated, point.held, draft)
    return symmetric((np.array([p.gradient for p in moved]) - point.gradient).reshape(len(moved), -1) / STEP)


def _central_differences(evaluator: Evaluator, point: Point) -> tuple[Array, Array]:
    moved = evaluator.around(
        [point.coordinates + sign * step for step in _steps(point) for sign in (1, -1)], True, point.held
    )
    gradients, dipoles = (
        np.array([p.gradient for p in moved]).reshape(len(moved), -1),
        np.array([p.dipole for p in moved]),
    )
    return (gradients[::2] - gradients[1::2]) / (2.0 * STEP), (dipoles[::2] - dipoles[1::2]) / (2.0 * STEP)


def _fix_signs(modes: Array) -> Array:
    """The first sizeable component is positive; the largest would flip between symmetry-equivalent atoms."""
    leading = (np.abs(modes) > 0.37 * np.abs(modes).max(axis=1, keepdims=True)).argmax(axis=1)
    return modes * np.sign(modes[np.arange(len(modes)), leading])[:, None]


def analyse(evaluator: Evaluator, result: Result) -> Vibrations:
    job, point = result.job, result.point
    assert point is not None
    coordinates, given = np.array(point.coordinates), dict(job.molecule.masses)
    masses = np.array(
        [given.get(n, next(iter(isotopes(symbol).values()))) for n, symbol in enumerate(job.molecule.symbols)]
    )
    if len(masses) == 1:
        hessian = dipole_slopes = np.zeros((3, 3))
    elif job.task.hessian == "analytic" and evaluator.energy.has_analytic_hessian:
        evaluator.observer.status("analytic Hessian")
        hessian, dipole_slopes = evaluator.energy.analytic_hessian(coordinates, point.held)
    else:
        hessian, dipole_slopes = _central_differences(evaluator, point)

    roots, rigid = np.repeat(np.sqrt(masses), 3), rigid_motions(coordinates, masses)
    internal = np.linalg.svd(rigid)[2][len(rigid) :] / roots
    curvatures, vectors = np.linalg.eigh(internal @ symmetric(hessian) @ internal.T)
    modes = _fix_signs(vectors.T @ internal)
    wavenumbers = np.sign(curvatures) * np.sqrt(np.abs(curvatures)) * units.WAVENUMBER_PER_ROOT_CURVATURE
    slopes = modes @ dipole_slopes * units.DEBYE_PER_AU / units.ANGSTROM_PER_BOHR
    return Vibrations(
        frequencies_cm1=wavenumbers.tolist(),
        intensities_km_mol=(units.KM_MOL_PER_D2_AMU_A2 * (slopes**2).sum(axis=1)).tolist(),
        masses=masses.tolist(),
        modes=modes.reshape(-1, len(masses), 3).tolist(),
        rigid_modes=(rigid / roots).reshape(-1, len(masses), 3).tolist(),
        thermochemistry=[
            thermochemistry.ideal_gas(job, coordinates, masses, wavenumbers, t) for t in job.task.temperatures
        ],
    )

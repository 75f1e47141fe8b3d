"""Hessians, normal modes and infrared intensities."""

from __future__ import annotations

import numpy as np

from parsers.elements import isotopes
from parsers.plan import Molecule
from solvent import units
from solvent.drivers import differences, thermochemistry
from solvent.drivers.evaluator import Evaluator
from solvent.drivers.requests import Request
from solvent.drivers.settings import is_analytic
from solvent.drivers.symmetry import rigid_motions
from solvent.hamiltonians.base import SecondDerivatives
from solvent.results import Point, Result, Vibrations
from solvent.units import Array, symmetric

STATIONARY = 2e-3  # hartree/bohr: a larger gradient deserves a warning
_TRUSTED_ABOVE = 200.0  # 1/cm; nobody expects lower modes to be precise
_ROUGH_SHIFT = 8.0  # 1/cm
_RIPPLE = 60.0  # 1/cm: turning a molecule among its cavity's points can give a soft mode this much, real or imaginary


def masses_of(molecule: Molecule) -> Array:
    """In amu: the deck's, or else those of the commonest isotopes."""
    given = dict(molecule.masses)
    return np.array([given.get(n, next(iter(isotopes(symbol).values()))) for n, symbol in enumerate(molecule.symbols)])


def second_derivatives(evaluator: Evaluator, point: Point, draft: bool) -> SecondDerivatives:
    """At the last point evaluated, which may be a `draft`."""
    if len(point.coordinates) == 1:
        return SecondDerivatives(np.zeros((3, 3)), np.zeros((3, 3)))
    stored = evaluator.stored_hessian
    coordinates = np.array(point.coordinates)
    if stored is not None and not evaluator.energy.job.task.optimises:
        if stored.belongs_to(coordinates):
            evaluator.notes.append("The Hessian is the checkpoint's, at that job's level. The energy is this job's.")
            return SecondDerivatives(stored.hessian(coordinates), stored.dipole_slopes(coordinates))
        evaluator.notes.append("The checkpoint has no computed Hessian for this geometry, so a new one was made.")
    if is_analytic(evaluator.energy):
        return evaluator.analytic_hessian(point)
    frozen = evaluator.energy.job.task.hessian_frozen
    return differences.central(evaluator, point, Request(held=point.held, draft=draft), frozen)


def _fix_signs(modes: Array) -> Array:
    """The first sizeable component is positive; the largest would flip between symmetry-equivalent atoms."""
    leading = (np.abs(modes) > 0.37 * np.abs(modes).max(axis=1, keepdims=True)).argmax(axis=1)
    return modes * np.sign(modes[np.arange(len(modes)), leading])[:, None]


def normal_modes(hessian: Array, masses: Array, left_out: Array) -> tuple[Array, Array]:
    """Wavenumbers (1/cm, imaginary ones negative) and (modes, 3N) displacements, of unit length when mass-weighted.

    They are orthogonal to the rows of `left_out`, which are orthonormal and mass-weighted.
    """
    internal = np.linalg.svd(left_out)[2][len(left_out) :] / np.repeat(np.sqrt(masses), 3)
    curvatures, vectors = np.linalg.eigh(internal @ symmetric(hessian) @ internal.T)
    wavenumbers = np.sign(curvatures) * np.sqrt(np.abs(curvatures)) * units.WAVENUMBER_PER_ROOT_CURVATURE
    return wavenumbers, _fix_signs(vectors.T @ internal)


def _left_out(result: Result, point: Point, masses: Array) -> Array:
    """The motions that are no vibrations, as orthonormal mass-weighted rows."""
    task = result.job.task
    rows = rigid_motions(np.array(point.coordinates), masses)
    if task.hessian_frozen:  # only the rigid motions that move no frozen coordinate remain possible
        frozen = sorted(set(task.hessian_frozen))
        combinations, sizes, _ = np.linalg.svd(rows[:, frozen])
        rows = np.vstack([combinations[:, (sizes > 1e-6).sum() :].T @ rows, np.eye(3 * len(masses))[frozen]])
    if task.project_gradient:
        roots = np.repeat(np.sqrt(masses), 3)
        direction = np.ravel(point.gradient or []) / roots
        direction -= rows @ direction @ rows
        if result.located or np.abs(direction * roots).max() < task.thresholds.max_gradient:
            result.notes.append("The geometry is stationary, so there is no gradient to project out of the Hessian.")
        else:
            rows = np.vstack([rows, direction / np.linalg.norm(direction)])
    return rows


def _remarks(result: Result, point: Point, wavenumbers: Array) -> list[str]:
    task = result.job.task
    notes = []
    imaginary = int((wavenumbers < 0.0).sum())
    if task.optimises and imaginary != (task.run == "saddle"):
        kind = "transition state" if task.run == "saddle" else "minimum"
        notes.append(f"This is no {kind}: {imaginary} of its frequencies are imaginary.")
    if "SURFACE ELEMENTS" in point.facts and ((wavenumbers < 0.0) & (wavenumbers > -_RIPPLE)).any():
        notes.append(
            f"An imaginary frequency below {_RIPPLE:.0f}i can come from the cavity's discrete points alone. The "
            "thermal corrections lack it; as a real mode it would lower the Gibbs energy by 0.7 kcal/mol or more."
        )
    free_gradient = np.delete(np.ravel(point.gradient or []), list(task.hessian_frozen))
    if np.abs(free_gradient).max(initial=0.0) > STATIONARY and not task.project_gradient:
        notes.append("The geometry is not stationary, so the frequencies have limited meaning.")
    if task.hessian_frozen:
        notes.append(
            "The thermal corrections lack the vibrations of the frozen coordinates. Compare them only between jobs "
            "that freeze the same ones."
        )
    return notes


def _roughness_remarks(wavenumbers: Array, smoothed: Array) -> list[str]:
    shifts = np.where(np.maximum(np.abs(wavenumbers), np.abs(smoothed)) > _TRUSTED_ABOVE, smoothed - wavenumbers, 0.0)
    if np.abs(shifts).max(initial=0.0) <= _ROUGH_SHIFT:
        return []
    worst = int(np.abs(shifts).argmax())
    return [
        "The surface areas are not smooth near this geometry: averaged over a wider step, their curvature would move "
        f"mode {worst + 1} by {shifts[worst]:+.0f} 1/cm, the most of any."
    ]


def analyse(result: Result, point: Point, derivatives: SecondDerivatives, roughness: Array | None) -> None:
    """Give the result its vibrations and their thermochemistry. See `FreeEnergy.hessian_roughness`."""
    job = result.job
    masses = masses_of(job.molecule)
    left_out = _left_out(result, point, masses)
    wavenumbers, modes = normal_modes(derivatives.hessian, masses, left_out)
    slopes = modes @ derivatives.dipole_slopes * units.DEBYE_PER_AU / units.ANGSTROM_PER_BOHR
    result.vibrations = Vibrations(
        frequencies_cm1=wavenumbers.tolist(),
        intensities_km_mol=(units.KM_MOL_PER_D2_AMU_A2 * (slopes**2).sum(axis=1)).tolist(),
        masses=masses.tolist(),
        modes=modes.reshape(-1, len(masses), 3).tolist(),
        rigid_modes=(left_out / np.repeat(np.sqrt(masses), 3)).reshape(-1, len(masses), 3).tolist(),
        thermochemistry=[
            thermochemistry.ideal_gas(job, np.array(point.coordinates), masses, wavenumbers, temperature)
            for temperature in job.task.temperatures
        ],
    )
    if not job.task.hessian_frozen:
        result.hessian = symmetric(derivatives.hessian).tolist()
        result.dipole_slopes = derivatives.dipole_slopes.tolist()
    result.notes += _remarks(result, point, wavenumbers)
    if roughness is not None:
        smoothed = normal_modes(derivatives.hessian + roughness, masses, left_out)[0]
        result.notes += _roughness_remarks(wavenumbers, smoothed)

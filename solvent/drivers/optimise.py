"""Minima, saddle points and relaxed scans."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from parsers.plan import Constraint, Thresholds
from solvent.drivers import constraints, frequencies
from solvent.drivers.evaluator import Evaluator
from solvent.drivers.steppers import InternalStepper, Stepper, ZMatrixStepper
from solvent.drivers.symmetry import Symmetry, rigid_motions
from solvent.errors import NotConverged
from solvent.results import Point, Result, ScanPoint, Step
from solvent.units import ANGSTROM_PER_BOHR, KCAL_PER_HARTREE, Array

_SYMMETRY_TOLERANCE = 1e-3 / ANGSTROM_PER_BOHR
_DRAFT_GRADIENT = 1e-4  # fitted integrals cannot get closer than this to the exact minimum
_RENEW_ABOVE, _RENEWALS = 0.05, 2  # kcal/mol between the held choices and the final geometry's own


def _within(vector: Array, largest: float, rms: float) -> bool:
    return bool(np.abs(vector).max() < largest and np.sqrt(np.mean(vector**2)) < rms)


def _converged(limits: Thresholds, gradient: Array, step: Array) -> bool:
    if not _within(gradient, limits.max_gradient, limits.rms_gradient):
        return False
    if limits.max_step is None or limits.rms_step is None:
        return True
    # As in Gaussian, a gradient far below its threshold ends the search on a flat surface.
    return _within(step, limits.max_step, limits.rms_step) or _within(
        gradient, limits.max_gradient / 100, limits.rms_gradient / 100
    )


class Search:
    """Fills a result's path, scan, coordinates and point as it goes, so that a failure keeps the last geometry."""

    def __init__(self, evaluator: Evaluator, result: Result, solvated: bool, on_step: Callable[[Step], None]) -> None:
        self._evaluator, self._result, self._solvated, self._on_step = evaluator, result, solvated, on_step
        self._task, self._symbols = result.job.task, result.job.molecule.symbols
        self._model = evaluator.energy.model if solvated else None
        self._frame = np.array(result.coordinates)
        self._symmetry: Symmetry | None = None
        self._held: Any = None
        self._constraints: list[Constraint] = []
        self._variables = np.array(self._task.zmatrix.variables if self._task.zmatrix else [])
        self._scanned: list[int] = []

    def run(self) -> None:
        task, result = self._task, self._result
        self._constraints = constraints.resolve(task.constraints, self._symbols, self._frame * ANGSTROM_PER_BOHR)
        if task.keep_symmetry and not self._constraints and not task.zmatrix:
            self._symmetry = Symmetry(self._symbols, self._frame, _SYMMETRY_TOLERANCE)
        if task.zmatrix:
            self._scanned = [variable for variable, _, _ in task.zmatrix.scans]
            axes = [(self._variables[variable], steps, size) for variable, steps, size in task.zmatrix.scans]
        else:
            self._scanned = [index for index, constraint in enumerate(self._constraints) if constraint.steps]
            axes = [(c.value or 0.0, c.steps, c.increment) for c in self._constraints if c.steps]
        for values in constraints.scan_grid(axes):
            for index, value in zip(self._scanned, values, strict=True):
                if task.zmatrix:
                    self._variables[index] = value
                else:
                    self._constraints[index] = replace(self._constraints[index], value=value)
            point = self._locate()
            if values:
                result.scan.append(ScanPoint([float(value) for value in values], point.coordinates, point.energy))
        result.located = True

    def _locate(self) -> Point:
        """Optimise with the model's discrete choices held, renewing them if the geometry has left them far behind."""
        self._held, tried = None, []
        while True:
            point = self._descend()
            if point.held is None or self._model is None:
                return point
            tried.append(point.held)
            free = self._evaluator.point(np.array(point.coordinates), False)
            shift = (free.energy - point.energy) * KCAL_PER_HARTREE
            if free.held == point.held or abs(shift) < 5e-4:
                return point
            if abs(shift) < _RENEW_ABOVE or free.held in tried or len(tried) > _RENEWALS:
                where = f"scan point {len(self._result.scan) + 1}" if self._scanned else "the final geometry"
                self._result.notes.append(
                    f"The {self._model.held_name} were held during the optimisation. A single point on {where} "
                    f"would choose others, and its free energy would differ by {shift:+.3f} kcal/mol."
                )
                return point
            self._held = free.held

    def _stepper(self, start: Array, point: Point, draft: bool) -> Stepper:
        hessian = None
        if self._task.run == "saddle":
            hessian = frequencies.rough_hessian(self._evaluator, point, self._solvated, draft)
        return InternalStepper(self._symbols, start, self._constraints, hessian)

    def _descend(self) -> Point:
        task, result, symmetry = self._task, self._result, self._symmetry
        where, stepper = np.array(result.coordinates), None
        if task.zmatrix and len(self._symbols) > 1:
            free = [n for n in range(len(self._variables)) if n not in self._scanned]
            stepper = ZMatrixStepper(self._symbols, task.zmatrix, self._frame, self._variables, free)
            where = stepper.start
        anchored = any(constraint.kind in "xyz" for constraint in self._constraints)
        draft = self._evaluator.energy.hamiltonian.has_draft and len(self._symbols) > 1
        rough = self._model is not None and not (self._model.exact_gradient and self._model.continuous)
        limit = max(100, 6 * len(self._symbols)) if task.max_steps is None else task.max_steps
        previous: tuple[Point, Array, bool] | None = None
        guide = 0.0
        for count in range(limit + 1):
            draft &= count < limit  # what is reported is never a draft
            where = symmetry.geometry(where) if symmetry else where
            result.coordinates, result.point = where.tolist(), None
            point = result.point = self._evaluator.point(where, True, self._solvated, self._held, draft)
            self._held, gradient = point.held, np.array(point.gradient)
            if not anchored:  # a grid fixed in space exerts a small torque, which is no reason to turn the molecule
                rigid = rigid_motions(where)
                gradient -= (rigid @ gradient.ravel() @ rigid).reshape(-1, 3)
            whole, gradient = gradient, symmetry.symmetrise(gradient) if symmetry else gradient
            # Where energies cannot be compared, the work done along the step guides the trust radius instead.
            if previous is not None and (rough or previous[2] != draft):
                guide += 0.5 * float(np.vdot(gradient + previous[1], where - previous[0].coordinates))
            elif previous is not None:
                guide += point.energy - previous[0].energy
            previous, satisfied, step = (point, gradient, draft), True, np.zeros_like(where)
            if len(where) > 1 and (np.abs(gradient).max() > 1e-9 or self._constraints):
                stepper = stepper or self._stepper(where, point, draft)  # type: ignore[assignment]
                proposal = stepper.advance(guide, gradient)  # type: ignore[union-attr]
                gradient, satisfied, step = proposal.free_gradient, proposal.satisfied, proposal.coordinates - where
            result.path.append(
                Step(
                    point.coordinates,
                    point.energy,
                    float(np.abs(gradient).max()),
                    float(np.sqrt(np.mean(gradient**2))),
                    draft,
                )
            )
            self._on_step(result.path[-1])
            done = satisfied and _converged(task.thresholds, gradient, step)
            if done and not draft:
                if symmetry and np.abs(whole).max() > max(2e-3, 2.0 * task.thresholds.max_gradient):
                    result.notes.append(
                        "The starting symmetry was kept, but a sizeable force would break it. Try NoSymm or NOSYM=1."
                    )
                if isinstance(stepper, ZMatrixStepper):
                    self._variables = stepper.variables
                return point
            draft &= not (done or (satisfied and np.abs(gradient).max() < _DRAFT_GRADIENT))
            where = where + step
        raise NotConverged(f"the geometry search did not converge in {limit} steps")

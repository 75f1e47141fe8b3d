"""Sense checks that every dialect shares."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from itertools import product

from parsers.errors import DeckError
from parsers.functionals import FUNCTIONALS
from parsers.plan import ANY_ATOM, Job, Vector

_CLOSEST, _FARTHEST = 0.35, 1e5  # angstrom
_MOST_SCAN_POINTS = 10_000
LEBEDEV_SIZES = (86, 110, 146, 170, 194, 302, 434, 590, 770, 974, 1202)
_RANGES = {
    "epsilon": (1.0, 1e12), "refractive_index": (1.0, 5.0), "acidity": (0.0, 5.0), "basicity": (0.0, 5.0),
    "surface_tension": (0.0, 1000.0), "aromaticity": (0.0, 1.0), "halogenicity": (0.0, 1.0),
    "solvent_radius": (0.1, 20.0), "molar_volume": (1.0, 1e4), "temperature": (1.0, 1e4), "scale": (0.5, 5.0),
    "smallest_added": (0.05, 1e6), "overlap_angle": (0.0, 90.0), "axis_fraction": (0.0, 2.0), "gas_heat": (-1e7, 1e7),
    "max_cycles": (1, 10**6), "frozen_orbitals": (0, 10**5), "max_steps": (0, 10**6), "pressure_atm": (1e-9, 1e6),
    "frequency_scale": (0.1, 2.0), "multiplicity": (1, 100), "charge": (-200, 200), "memory_mb": (0.0, 1e10),
    "threads": (1, 10**5),
}  # fmt: skip


class Cells:
    """Points binned in space, to find close ones in linear time."""

    def __init__(self, reach: float) -> None:
        self._reach = reach
        self._cells: dict[tuple[int, ...], list[tuple[Vector, int]]] = {}

    def _cell(self, point: Vector) -> tuple[int, ...]:
        return tuple(math.floor(x / (2.0 * self._reach)) for x in point)

    def add(self, point: Vector, label: int) -> None:
        self._cells.setdefault(self._cell(point), []).append((point, label))

    def near(self, point: Vector) -> Iterator[int]:
        spans = [{math.floor((x + sign * self._reach) / (2.0 * self._reach)) for sign in (-1, 1)} for x in point]
        for cell in product(*spans):
            yield from (label for other, label in self._cells.get(cell, ()) if math.dist(point, other) < self._reach)


def check_position(point: Vector, line: int) -> None:
    if not all(abs(x) < _FARTHEST for x in point):
        raise DeckError(f"the atom lies more than {_FARTHEST:g} angstrom from the origin", "Check its numbers.", line)


def _within(job: Job, topic: str, value: float, low: float, high: float) -> None:
    if not low <= value <= high:
        what = topic.replace("_", " ").replace("epsilon", "dielectric constant")
        raise job.error(
            topic, f"{job.keyword(topic)} gives {what} = {value:g}", f"It must lie between {low:g} and {high:g}."
        )


def _check_geometry(job: Job, lines: Sequence[int]) -> None:
    cells, points = Cells(_CLOSEST), job.molecule.coordinates
    for atom, point in enumerate(points):
        check_position(point, lines[atom])
        for other in cells.near(point):
            cause = (
                f"atoms {other + 1} and {atom + 1} overlap: "
                f"they are {math.dist(point, points[other]):.3f} angstrom apart"
            )
            raise DeckError(cause, "Check the coordinates, their unit and the point group.", lines[atom])
        cells.add(point, atom)
    for _, mass in job.molecule.masses:
        _within(job, "masses", mass, 0.1, 1000.0)


def _check_spin(job: Job) -> None:
    molecule, unpaired = job.molecule, job.molecule.multiplicity - 1
    if molecule.electrons < max(unpaired, 1) or (molecule.electrons - unpaired) % 2:
        cause = (
            f"charge {molecule.charge} leaves {molecule.electrons} electrons, "
            f"which cannot have multiplicity {unpaired + 1}"
        )
        raise job.error(
            "multiplicity" if "multiplicity" in job.places else "charge",
            cause,
            "Check the charge and the multiplicity.",
        )
    if unpaired and job.method.reference == "R":
        cause = f"multiplicity {unpaired + 1} cannot have a closed-shell (RHF) wave function"
        raise job.error("multiplicity", cause, "Ask for UHF or ROHF.")


def _check_method(job: Job) -> None:
    method = job.method
    if method.dispersion:
        functional = FUNCTIONALS.get(method.name)
        known = method.name == "HF" and method.dispersion != "D2"
        if functional is not None:
            known = bool(functional.d2_scale if method.dispersion == "D2" else functional.d3)
        if not known or (method.dispersion == "D3BJ" and method.name.startswith("M0")):
            cause = f"the {method.dispersion} dispersion correction has no parameters for {method.name}"
            raise job.error("correction", cause, "Remove it, or change the functional.")
    if method.grid and not (10 <= method.grid[0] <= 500 and method.grid[1] in LEBEDEV_SIZES):
        fix = f"Take 10 to 500 radial points, and one of {', '.join(map(str, LEBEDEV_SIZES))} angular ones."
        raise job.error("grid", f"a DFT grid of {method.grid[0]} by {method.grid[1]} points is not available", fix)


def _check_task(job: Job) -> None:
    task, atoms = job.task, len(job.molecule.symbols)
    for temperature in task.temperatures:
        _within(job, "temperatures", temperature, 1e-3, 1e5)
    _within(job, "thresholds", task.thresholds.max_gradient, 1e-8, 1.0)
    for constraint in task.constraints:
        named = [atom for atom in constraint.atoms if atom != ANY_ATOM]
        if len(set(named)) < len(named) or not all(0 <= atom < atoms for atom in named):
            listed = " ".join(str(atom + 1) for atom in named)
            raise job.error(
                "constraints", f"the constraint on atoms {listed} cannot be", f"Name different atoms from 1 to {atoms}."
            )
    steps = [c.steps for c in task.constraints] + [scan[1] for scan in (task.zmatrix.scans if task.zmatrix else ())]
    if min(steps, default=0) < 0 or math.prod(n + 1 for n in steps) > _MOST_SCAN_POINTS:
        raise job.error("constraints", f"a scan must have between 1 and {_MOST_SCAN_POINTS} points", "Check its steps.")
    if task.run == "saddle" and atoms < 2:
        raise job.error("run", "an atom has no transition state", "Ask for an energy.")
    if task.run == "saddle" and task.zmatrix:
        raise job.error("run", "a saddle point cannot be sought in Z-matrix variables", "Free all the coordinates.")


def check(job: Job, lines: Sequence[int]) -> None:
    """`lines` are those of the atoms."""
    for part in (job, job.molecule, job.method, job.task, job.solvation):
        for topic, (low, high) in _RANGES.items():
            if (value := getattr(part, topic, None)) is not None:
                _within(job, topic, value, low, high)
    for topic, high in (("atom_radii", 20.0), ("atom_scales", 5.0)):
        for atom, value in getattr(job.solvation, topic, None) or ():
            _within(job, topic, value, 0.0, high)
            if not 0 <= atom < len(lines):
                raise job.error(topic, f"{job.keyword(topic)} names atom {atom + 1}", f"There are {len(lines)} atoms.")
    _check_geometry(job, lines)
    _check_spin(job)
    _check_method(job)
    _check_task(job)

"""The report's tables of coordinates."""

from __future__ import annotations

import numpy as np

from parsers.elements import NUMBERS
from solvent.cavity.areas import distances
from solvent.report.layout import fixed, heading
from solvent.results import Result, Rows
from solvent.units import ANGSTROM_PER_BOHR, Array

_BONDED = 1.6  # angstrom
_AXES = f"{'X':>14}{'Y':>14}{'Z':>14}"


def labels(result: Result) -> list[str]:
    return [f"{symbol}{number}" for number, symbol in enumerate(result.job.molecule.symbols, 1)]


def _rows(result: Result, coordinates: Rows, unit: float) -> list[str]:
    return [
        f" {label:<10}{NUMBERS[symbol]:5.1f}" + "".join(fixed(unit * x, 5, 14) for x in point)
        for label, symbol, point in zip(labels(result), result.job.molecule.symbols, coordinates, strict=True)
    ]


def starting(result: Result) -> list[str]:
    titles = [f" ATOM      ATOMIC{'':22}COORDINATES (BOHR)", f"{'CHARGE':>17}{_AXES[1:]}"]
    return [*heading("INPUT GEOMETRY"), *titles, *_rows(result, result.coordinates, 1.0)]


def on_path(result: Result, coordinates: Rows) -> list[str]:
    titles = [" COORDINATES OF ALL ATOMS ARE (ANGS)", f" ATOM     CHARGE{_AXES}", " " + "-" * 57]
    return [*titles, *_rows(result, coordinates, ANGSTROM_PER_BOHR), ""]


def cartesian(result: Result) -> list[str]:
    return [
        *heading("CARTESIAN COORDINATES (ANGSTROM)"),
        f" ATOM     CHARGE{_AXES}",
        *_rows(result, result.coordinates, ANGSTROM_PER_BOHR),
    ]


def _references(centres: Array, heavy: Array) -> list[list[int]]:
    """For each atom, a chain of up to three earlier atoms, each the first one bonded to the one before."""
    # Distances below that of a bond count as equal, so that the earliest such atom wins.
    lengths, chains = distances(centres).round(2), []
    lengths[(lengths < _BONDED) & (heavy | heavy[:, None])] = 0.0
    for atom in range(len(centres)):
        chain = [atom]
        for _ in range(min(atom, 3)):
            candidates = np.argsort(lengths[chain[-1], :atom], kind="stable")[:4].tolist()
            chain.append(next(other for other in candidates if other not in chain))
        chains.append(chain + [chain[-1]] * (4 - len(chain)))
    return chains


def internal(result: Result) -> list[str]:
    """A Z-matrix whose references come from the input geometry, so that they cannot differ between runs."""
    names, chains = (
        labels(result),
        _references(np.array(result.job.molecule.coordinates), np.array(result.job.molecule.symbols) != "H"),
    )
    first, second, third = np.diff(np.array(result.coordinates)[chains] * ANGSTROM_PER_BOHR, axis=1).transpose(1, 0, 2)
    normal, other = np.cross(first, second), np.cross(second, third)
    areas = np.linalg.norm(normal, axis=1)
    angles = np.degrees(np.arctan2(areas, -(first * second).sum(axis=1)))
    twists = np.degrees(
        np.arctan2(np.linalg.norm(second, axis=1) * (first * other).sum(axis=1), (normal * other).sum(axis=1))
    )
    defined, lengths = np.minimum(areas, np.linalg.norm(other, axis=1)) > 0.05, np.linalg.norm(first, axis=1)
    lines = [
        *heading("INTERNAL COORDINATES (ANGSTROM, DEGREES)"),
        " ATOM      TO     DISTANCE    WITH      ANGLE    WITH   DIHEDRAL",
    ]
    for atom, chain in enumerate(chains):
        twist = round(float(twists[atom]), 2)
        values = [
            fixed(lengths[atom], 4, 9),
            fixed(angles[atom], 2, 9),
            fixed(180.0 if twist == -180.0 else twist, 2, 9),
        ]
        columns = [f"    {names[other]:<6}{value}" for other, value in zip(chain[1:], values, strict=True)]
        lines.append(f" {names[atom]:<6}{''.join(columns[: min(atom, 2 + bool(defined[atom]))])}".rstrip())
    return lines

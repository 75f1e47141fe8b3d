"""From the deck's constraints, with wildcards and releases, to definite ones with values."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from itertools import product

import numpy as np

from parsers.plan import ANY_ATOM, Constraint
from solvent.cavity.bonds import Bonds
from solvent.units import Array


def measure(kind: str, points: Array) -> float:
    """The coordinate of these points, in their unit of length or in degrees."""
    if kind in "xyz":
        return float(points[0, "xyz".index(kind)])
    arms = np.diff(points, axis=0)
    if kind == "distance":
        return float(np.linalg.norm(arms[0]))
    normal = np.cross(arms[0], arms[1])
    if kind == "angle":
        return float(np.degrees(np.arctan2(np.linalg.norm(normal), -arms[0] @ arms[1])))
    other = np.cross(arms[1], arms[2])
    return float(np.degrees(np.arctan2(np.linalg.norm(arms[1]) * arms[0] @ other, normal @ other)))


def _matches(pattern: tuple[int, ...], bonds: Bonds) -> list[tuple[int, ...]]:
    if ANY_ATOM not in pattern:
        return [pattern]
    chains = [(atom,) for atom in range(len(bonds.symbols)) if pattern[0] in (ANY_ATOM, atom)]
    for wanted in pattern[1:]:
        chains = [(*c, n) for c in chains for n in bonds.neighbours[c[-1]] if wanted in (ANY_ATOM, n) and n not in c]  # type: ignore[misc]
    return list(chains)


def resolve(constraints: tuple[Constraint, ...], symbols: tuple[str, ...], centres: Array) -> list[Constraint]:
    """`centres` are in angstrom."""
    found: dict[tuple[str, tuple[int, ...]], Constraint] = {}
    bonds = Bonds(symbols, centres) if constraints else None
    for constraint in constraints:
        for atoms in _matches(constraint.atoms, bonds):  # type: ignore[arg-type]
            key = constraint.kind, min(atoms, atoms[::-1])
            found.pop(key, None)
            if not constraint.release:
                value = measure(constraint.kind, centres[list(atoms)]) if constraint.value is None else constraint.value
                found[key] = replace(constraint, atoms=atoms, value=value)
    return list(found.values())


def scan_grid(axes: list[tuple[float, int, float]]) -> Iterator[tuple[float, ...]]:
    """All the points of a scan, from each axis's start, steps and increment; the last varies fastest."""
    return product(*([start + n * increment for n in range(steps + 1)] for start, steps, increment in axes))

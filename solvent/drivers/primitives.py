"""geomeTRIC's primitive coordinates, evaluated as arrays.

geomeTRIC takes them one at a time in Python, which for AM1 and PM3 costs several times more than the gradient.
"""

from __future__ import annotations

from typing import Any

import numpy as np
from geometric import internal

from solvent.units import Array

_ATOMS = {internal.Distance: "ab", internal.Angle: "abc", internal.Dihedral: "abcd", internal.OutOfPlane: "abcd"}


def _dot(a: Array, b: Array) -> Array:
    return np.einsum("nx,nx->n", a, b)[:, None]


def _cross(a: Array, b: Array) -> Array:
    return a[:, [1, 2, 0]] * b[:, [2, 0, 1]] - a[:, [2, 0, 1]] * b[:, [1, 2, 0]]


def _evaluate(points: Array) -> tuple[Array, list[Array]]:
    """Distances, angles or torsions of (n, 2, 3 or 4, 3) points, and their derivatives by each point."""
    u = points[:, 0] - points[:, 1]
    if points.shape[1] == 2:
        length = np.sqrt(_dot(u, u))
        return length, [u / length, -u / length]
    v = points[:, 2] - points[:, 1]
    normal = _cross(u, v)
    if points.shape[1] == 3:
        area = np.sqrt(_dot(normal, normal)) + 1e-30
        first, last = _cross(u, normal) / (area * _dot(u, u)), _cross(normal, v) / (area * _dot(v, v))
        return np.arctan2(area, _dot(u, v)), [first, -first - last, last]
    w = points[:, 3] - points[:, 2]
    other, axis = _cross(w, v), np.sqrt(_dot(v, v))
    first, last = axis * normal / (_dot(normal, normal) + 1e-12), -axis * other / (_dot(other, other) + 1e-12)
    shared = (_dot(u, v) * first + _dot(w, v) * last) / axis**2
    return np.arctan2(axis * _dot(u, other), _dot(normal, other)), [first, shared - first, -shared - last, last]


class Primitives:
    def __init__(self, coordinates: list[Any]) -> None:
        self._all = list(coordinates)
        self._others = [row for row, c in enumerate(coordinates) if type(c) not in _ATOMS]
        self._groups = []
        for size in (2, 3, 4):
            rows = [row for row, c in enumerate(coordinates) if len(_ATOMS.get(type(c), "")) == size]
            atoms = [[getattr(coordinates[row], name) for name in "abcd"[:size]] for row in rows]
            self._groups.append((np.array(rows, dtype=int), np.array(atoms, dtype=int).reshape(-1, size)))

    def describes(self, coordinates: list[Any]) -> bool:
        return list(map(id, coordinates)) == list(map(id, self._all))

    def derivatives(self, xyz: Array) -> Array:
        points = xyz.reshape(-1, 3)
        matrix = np.zeros((len(self._all), *points.shape))
        for rows, atoms in self._groups:
            for column, slope in enumerate(_evaluate(points[atoms])[1]):
                matrix[rows, atoms[:, column]] = slope
        for row in self._others:
            matrix[row] = self._all[row].derivative(xyz)
        return matrix.reshape(len(matrix), -1)

    def differences(self, first: Array, second: Array) -> Array:
        result = np.empty(len(self._all))
        for rows, atoms in self._groups:
            change = (_evaluate(first.reshape(-1, 3)[atoms])[0] - _evaluate(second.reshape(-1, 3)[atoms])[0])[:, 0]
            result[rows] = (change + np.pi) % (2.0 * np.pi) - np.pi if atoms.shape[1] == 4 else change
        for row in self._others:
            result[row] = self._all[row].calcDiff(first, second)
        return result

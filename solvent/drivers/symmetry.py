"""The symmetry operations of a geometry, and the rigid motions that change no energy."""

from __future__ import annotations

from collections.abc import Hashable, Sequence

import numpy as np

from solvent.units import Array

Operation = tuple[Array, Array]  # a matrix M and an order p of the atoms, with x @ M = x[p]


def rigid_motions(coordinates: Array, masses: Array | None = None) -> Array:
    """Orthonormal mass-weighted translations and rotations, as rows: 6, or 5 for a line and 3 for an atom."""
    weights = np.ones(len(coordinates)) if masses is None else masses
    arms, motions = coordinates - np.average(coordinates, axis=0, weights=weights), []  # type: ignore[var-annotated]
    turns = [np.cross(axis, arms) for axis in np.eye(3)]
    if len(arms) == 1 or np.linalg.svd(arms, compute_uv=False)[1] < 5e-3:  # a line, to what an optimisation leaves
        turns = [np.cross(axis, arms) for axis in _axes(arms[0], None)[1:]] if len(arms) > 1 else []
    for motion in [np.tile(axis, (len(arms), 1)) for axis in np.eye(3)] + turns:
        vector = (np.sqrt(weights)[:, None] * motion).ravel()
        vector -= sum((vector @ other) * other for other in motions)
        motions.append(vector / np.linalg.norm(vector))
    return np.array(motions)


def _axes(first: Array, second: Array | None) -> Array:
    if np.linalg.norm(first) < 1e-8:
        first = np.array([0.0, 0.0, 1.0])
    normal = np.cross(first, np.eye(3)[np.abs(first).round(3).argmin()] if second is None else second)
    axes = np.array([first, np.cross(normal, first), normal])
    return axes / np.linalg.norm(axes, axis=1, keepdims=True)


class Symmetry:
    """Atoms of equal kind may be exchanged. A linear molecule gets a finite subgroup that keeps it linear."""

    def __init__(self, kinds: Sequence[Hashable], coordinates: Array, tolerance: float) -> None:
        numbers = {kind: n for n, kind in enumerate(dict.fromkeys(kinds))}
        self._kinds, self._tolerance = np.array([numbers[kind] for kind in kinds]), tolerance
        self._centre = coordinates.mean(axis=0)
        arms = coordinates - self._centre
        self.operations = self._search(arms)
        for _ in range(6):  # the operations and the geometry converge on exact symmetry together
            arms = self.symmetrise(arms)
            self.operations = [(_fit(arms, matrix, order), order) for matrix, order in self.operations]
        if max(np.abs(arms @ matrix - arms[order]).max() for matrix, order in self.operations) > 1e-7:
            self.operations = [(np.eye(3), np.arange(len(arms)))]  # what was found within the tolerance is no group

    def _search(self, arms: Array) -> list[Operation]:
        radii, tolerance = np.linalg.norm(arms, axis=1), self._tolerance
        first = int(radii.argmax())
        offsets = np.linalg.norm(np.cross(arms, arms[first]), axis=1) / max(radii[first], 1e-12)
        self.linear, second = bool(offsets.max() < tolerance), int(offsets.argmax())

        def like(atom: int) -> Array:
            return np.flatnonzero((self._kinds == self._kinds[atom]) & (np.abs(radii - radii[atom]) < 2.0 * tolerance))

        if self.linear:
            frame = _axes(arms[first], None)
            matrices = [frame.T @ np.diag([x, y, z]) @ frame for x in (1, -1) for y in (1, -1) for z in (1, -1)]
        else:
            frame, span = _axes(arms[first], arms[second]), np.linalg.norm(arms[first] - arms[second])
            pairs = [
                (a, b)
                for a in like(first)
                for b in like(second)
                if abs(np.linalg.norm(arms[a] - arms[b]) - span) < 4.0 * tolerance
            ]
            pairs = [(a, b) for a, b in pairs if np.linalg.norm(np.cross(arms[a], arms[b])) > 1e-9]
            matrices = [frame.T @ (_axes(arms[a], arms[b]) * [[1], [1], [hand]]) for a, b in pairs for hand in (1, -1)]
        found = []
        for matrix in matrices:
            order = (radii**2 - 2.0 * arms @ matrix @ arms.T + 1e6 * (self._kinds[:, None] != self._kinds)).argmin(
                axis=1
            )
            fitted = _fit(arms, matrix, order)
            if np.abs(arms @ fitted - arms[order]).max() < 2.0 * tolerance and np.abs(fitted - matrix).max() < 0.2:
                found.append((fitted, order))
        return found

    def symmetrise(self, vectors: Array) -> Array:
        """The totally symmetric part of a vector on each atom."""
        return np.mean([vectors[order] @ matrix.T for matrix, order in self.operations], axis=0)

    def geometry(self, coordinates: Array) -> Array:
        return self.symmetrise(coordinates - self._centre) + self._centre

    @property
    def rotational_number(self) -> int:
        if self.linear:
            return len({tuple(order) for _, order in self.operations})
        return sum(bool(np.linalg.det(matrix) > 0.0) for matrix, _ in self.operations)


def _fit(arms: Array, matrix: Array, order: Array) -> Array:
    """The orthogonal matrix that best maps the atoms; `matrix` decides where a flat or linear molecule does not."""
    left, _, right = np.linalg.svd(arms.T @ arms[order] + 1e-2 * matrix)
    return left @ right

"""Pulay's extrapolation."""

from __future__ import annotations

import numpy as np

from solvent.units import Array


class Extrapolator:
    """Keeps the last few vectors with their errors, and returns the mixture of least error."""

    def __init__(self, depth: int = 10) -> None:
        self._depth, self._count = depth, 0
        self._products = np.zeros((depth, depth))

    def __call__(self, vector: Array, error: Array) -> Array:
        if self._count == 0:
            self._vectors, self._errors = np.empty((self._depth, vector.size)), np.empty((self._depth, error.size))
        slot = self._count % self._depth
        self._count += 1
        size = min(self._count, self._depth)
        self._vectors[slot], self._errors[slot] = vector.ravel(), error.ravel()
        self._products[slot, :size] = self._products[:size, slot] = self._errors[:size] @ self._errors[slot]
        # Scaled to a unit diagonal, the equations stay well conditioned as the errors fall by ten orders.
        scale = 1.0 / np.sqrt(np.diag(self._products)[:size] + 1e-300)
        matrix = self._products[:size, :size] * np.outer(scale, scale) + 1e-12 * np.eye(size)
        weights = scale * np.linalg.solve(matrix, scale / scale.max())
        return (weights / weights.sum() @ self._vectors[:size]).reshape(vector.shape)

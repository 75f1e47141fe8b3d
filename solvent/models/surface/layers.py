"""The surface's matrices, factorised once a geometry, and their derivatives."""

from __future__ import annotations

import numpy as np
import scipy.linalg

from solvent.cavity.surface import Slopes, Surface
from solvent.errors import NotConverged
from solvent.models.surface import layer_kernels
from solvent.resources import Budget, in_threads
from solvent.units import Array

_ROWS = 256


def _geometry(surface: Surface) -> tuple[Array, Array, Array]:
    return np.ascontiguousarray(surface.points.T), np.ascontiguousarray(surface.normals.T), surface.zeta**-2.0


class LayerMatrix:
    """diag(diagonal) + layer @ diag(columns), the layer being the single or the double one without its diagonal.

    If it does not fit the memory allowed, systems are solved iteratively from rows computed on demand.
    """

    def __init__(
        self, surface: Surface, budget: Budget, double: bool, diagonal: Array, columns: Array | None = None
    ) -> None:
        self._surface, self._geometry, self._double = surface, _geometry(surface), double
        self._diagonal, self._columns = diagonal, columns
        size = len(diagonal)
        self._blocks = [slice(start, min(start + _ROWS, size)) for start in range(0, size, _ROWS)]
        self._factors, self._solutions = None, {False: np.zeros(size), True: np.zeros(size)}
        if budget.take(size * size, self):
            matrix = np.empty((size, size))
            in_threads(lambda block: self._rows(block, matrix[block]), self._blocks)
            # LAPACK takes the transpose without a copy. The single layer is a Gram matrix, so positive definite.
            factorise = scipy.linalg.lu_factor if double else scipy.linalg.cho_factor
            self._factors = factorise(matrix.T, overwrite_a=True, check_finite=False)

    def _rows(self, block: slice, out: Array) -> Array:
        layer_kernels.rows(*self._geometry, self._double, block.start, out)
        if self._columns is not None:
            out *= self._columns
        np.fill_diagonal(out[:, block], self._diagonal[block])
        return out

    def _multiply(self, vector: Array, transposed: bool) -> Array:
        def share(block: slice) -> Array:
            rows = self._rows(block, np.empty((block.stop - block.start, len(vector))))
            return vector[block] @ rows if transposed else rows @ vector

        shares = in_threads(share, self._blocks)
        return np.sum(shares, axis=0) if transposed else np.concatenate(shares)

    def solve(self, vector: Array, transposed: bool = False) -> Array:
        if self._factors is None:
            return self._iterate(vector, transposed)
        if self._double:
            return np.asarray(scipy.linalg.lu_solve(self._factors, vector, int(not transposed), check_finite=False))
        half = scipy.linalg.blas.dtrsv(self._factors[0], vector, trans=1)
        return np.asarray(scipy.linalg.blas.dtrsv(self._factors[0], half))

    def _iterate(self, vector: Array, transposed: bool) -> Array:
        from scipy.sparse.linalg import LinearOperator, gmres

        scale = np.abs(self._diagonal) ** -0.5
        operator = LinearOperator(
            (len(scale),) * 2, lambda x: scale * self._multiply(scale * x, transposed), dtype=float
        )
        solution, failed = gmres(
            operator, scale * vector, self._solutions[transposed], rtol=1e-11, restart=200, maxiter=10
        )
        if failed:
            raise NotConverged("the surface charges did not converge")
        self._solutions[transposed] = solution
        return np.asarray(scale * solution)

    def pull(self, left: Array, right: Array, slopes: Slopes) -> tuple[Array, Array]:
        """Add the derivatives of sum_s left[s] @ matrix @ right[s]; return those by `diagonal` and `columns`."""
        scaled = right if self._columns is None else right * self._columns

        def share(block: slice) -> Array:
            return layer_kernels.pull(*self._geometry, self._double, left, scaled, block.start, block.stop)

        found = np.sum(in_threads(share, self._blocks), axis=0)
        slopes.points += found[:3].T
        slopes.normals += found[3:6].T
        slopes.zeta -= 2.0 * found[6] * self._surface.zeta**-3.0
        # Only the double layer has scaled columns, and it is linear in the normals, which gives their derivative.
        by_columns = (found[3:6] * self._geometry[1]).sum(axis=0)
        if self._columns is not None:
            by_columns = np.divide(by_columns, self._columns, out=np.zeros_like(by_columns), where=self._columns != 0.0)
        return (left * right).sum(axis=0), by_columns

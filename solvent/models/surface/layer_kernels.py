"""Interactions between the Gaussian charges of a surface. Points and normals have shape (3, n)."""

import math

import numpy as np

from solvent.compiled import vector_kernel
from solvent.units import Array

_APART = 30.0  # (zeta r)^2 beyond which two Gaussians act as points


@vector_kernel
def _row(points: Array, widths: Array, i: int, out: Array) -> None:
    """For each j, with g = erf(zeta r)/r: g; -(dg/dr)/r; the same operation again; and exp(-(zeta r)^2) zeta^3."""
    size = len(widths)
    for j in range(size):
        square = (
            (points[0, i] - points[0, j]) ** 2 + (points[1, i] - points[1, j]) ** 2 + (points[2, i] - points[2, j]) ** 2
        )
        inverse = 1.0 / math.sqrt(square + 1e-30)
        out[0, j], out[1, j], out[2, j], out[3, j] = inverse, inverse**3, 3.0 * inverse**5, 0.0
        out[4, j] = square
    for j in range(size):
        if out[4, j] < _APART * (widths[i] + widths[j]):
            z2 = 1.0 / (widths[i] + widths[j])
            x = z2 * out[4, j]
            peak = 2.0 * math.sqrt(z2 / math.pi)
            bell = peak * math.exp(-x)
            if x < 1e-3:
                out[0, j] = peak * (1.0 - x / 3.0 + x * x / 10.0 - x**3 / 42.0)
                out[1, j] = 2.0 * z2 * peak * (1.0 / 3.0 - x / 5.0 + x * x / 14.0)
                out[2, j] = 4.0 * z2 * z2 * peak * (0.2 - x / 7.0 + x * x / 18.0)
            else:
                out[0, j] *= math.erf(math.sqrt(x))
                out[1, j] = (out[0, j] - bell) / out[4, j]
                out[2, j] = (3.0 * out[1, j] - 2.0 * z2 * bell) / out[4, j]
            out[3, j] = z2 * bell
    for n in range(4):
        out[n, i] = 0.0


@vector_kernel
def rows(points: Array, normals: Array, widths: Array, double: bool, first: int, out: Array) -> None:
    """Rows of the single layer g_ij, or of the double layer n_j . (t_i - t_j) (-(dg/dr)/r), with a zero diagonal."""
    work = np.empty((5, len(widths)))
    for i in range(first, first + len(out)):
        _row(points, widths, i, work)
        for j in range(len(widths)):
            along = normals[0, j] * (points[0, i] - points[0, j]) + normals[1, j] * (points[1, i] - points[1, j])
            out[i - first, j] = (
                (along + normals[2, j] * (points[2, i] - points[2, j])) * work[1, j] if double else work[0, j]
            )


@vector_kernel
def pull(
    points: Array, normals: Array, widths: Array, double: bool, left: Array, right: Array, first: int, last: int
) -> Array:
    """From rows first..last, the derivatives of sum_s left[s] @ layer @ right[s] by points, normals and widths."""
    size = len(widths)
    work, weights, out = np.empty((5, size)), np.empty(size), np.zeros((7, size))
    for i in range(first, last):
        _row(points, widths, i, work)
        weights[:] = 0.0
        for s in range(len(left)):
            for j in range(size):
                weights[j] += left[s, i] * right[s, j]
        own = 0.0
        for j in range(size):
            if double:
                along = normals[0, j] * (points[0, i] - points[0, j]) + normals[1, j] * (points[1, i] - points[1, j])
                along += normals[2, j] * (points[2, i] - points[2, j])
                by_width = -weights[j] * along * work[3, j] / (widths[i] + widths[j])
                work[0, j], work[2, j] = weights[j] * work[1, j], -weights[j] * along * work[2, j]
            else:
                by_width = -0.5 * weights[j] * work[3, j]
                work[0, j], work[2, j] = 0.0, -weights[j] * work[1, j]
            out[6, j] += by_width
            own += by_width
        out[6, i] += own
        for axis in range(3):
            own = 0.0
            for j in range(size):
                offset = points[axis, i] - points[axis, j]
                force = work[2, j] * offset + work[0, j] * normals[axis, j]
                out[axis, j] -= force
                out[3 + axis, j] += work[0, j] * offset
                own += force
            out[axis, i] += own
    return out

"""Orbital relaxation in gradients: the Z-vector equation, and the term from the orbitals' orthonormality.

For a quantity f(D) of self-consistent densities, f + trace(Z F) is made stationary in the orbitals by one linear
solve for Z. Its nuclear gradient then needs no derivative of the orbitals.
"""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from solvent.errors import NotConverged
from solvent.hamiltonians.base import State, System
from solvent.hamiltonians.diis import Extrapolator
from solvent.units import Array, symmetric

_MAX_CYCLES = 200


def z_vector(state: State, source: Array, response: Callable[[Array], Array], tolerance: float) -> tuple[Array, Array]:
    """Z, and source + response(Z). `source` is df/dD for each spin; `response` is the transposed dF/dD."""
    weight = 2.0 / len(state.occupied)
    blocks = [(c[:, :count], c[:, count:]) for c, count in zip(state.orbitals, state.occupied, strict=True)]
    gaps = np.concatenate([(e[n:, None] - e[:n]).ravel() for e, n in zip(state.levels, state.occupied, strict=True)])
    splits = np.cumsum([occupied.shape[1] * virtual.shape[1] for occupied, virtual in blocks])[:-1]
    extrapolate, z = Extrapolator(30), np.zeros_like(gaps)
    changes, total = np.zeros_like(source), source
    for _ in range(_MAX_CYCLES):
        coupling = [(v.T @ matrix @ o).ravel() for (o, v), matrix in zip(blocks, total, strict=True)]
        residual = gaps * z + weight * np.concatenate(coupling)
        if np.linalg.norm(residual) < tolerance:
            return changes, total
        step = residual / np.maximum(gaps, 0.05)
        z = extrapolate(z - step, step)
        parts = zip(blocks, np.split(z, splits), strict=True)
        changes = 2.0 * symmetric(np.array([v @ x.reshape(v.shape[1], o.shape[1]) @ o.T for (o, v), x in parts]))
        total = source + response(changes)
    raise NotConverged("the response equations did not converge")


def orthonormality_gradient(system: System, state: State, products: Array) -> Array:
    """The gradient term from the moving basis. `products` is sum(D dL/dD + Z F) over spins, L the Lagrangian."""
    if system.overlap is None:
        return np.zeros_like(system.coordinates)
    inverse = state.spaces[0] @ state.spaces[0].T
    return system.overlap_gradient(-symmetric(products @ inverse))


def stationary_gradient(system: System, state: State) -> Array:
    """The Hamiltonian's share of the gradient of a variational energy."""
    if system.overlap is None:
        return system.skeleton(state)
    return system.skeleton(state) + orthonormality_gradient(system, state, (state.densities @ state.focks).sum(axis=0))


def relaxed_gradient(
    system: System, state: State, source: Array, field_response: Callable[[Array], Array] | None, energy: bool
) -> tuple[Array, Array]:
    """The Hamiltonian's share of the gradient of f(D), plus the SCF energy if asked; and Z, summed over spins."""

    def response(changes: Array) -> Array:
        return system.response(state, changes) + (field_response(changes.sum(axis=0)) if field_response else 0.0)

    changes, total = z_vector(state, np.broadcast_to(source, state.focks.shape), response, system.response_tolerance)
    products = (state.densities @ (total + energy * state.focks) + changes @ state.focks).sum(axis=0)
    gradient = system.skeleton(state, changes, energy) + orthonormality_gradient(system, state, products)
    return gradient, changes.sum(axis=0)

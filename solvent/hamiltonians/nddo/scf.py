"""The SCF iteration in an orthonormal basis."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from solvent.errors import NotConverged
from solvent.hamiltonians.base import State
from solvent.hamiltonians.diis import Extrapolator
from solvent.units import Array

_ROTATE_ABOVE = 60  # orbitals; below this a full diagonalisation is as cheap
_LARGEST_ROTATION = 0.05
_SHIFTS = (0.0, 0.2, 0.6)  # hartree, on the virtual levels, in successive attempts


class _Orbitals:
    """One spin's orbitals. Near convergence a first-order rotation stands in for the diagonalisation."""

    def __init__(self, occupied: int) -> None:
        self.count, self.gaps = occupied, np.empty(0)

    def diagonalise(self, fock: Array) -> None:
        levels, vectors = np.linalg.eigh(fock)
        self.occupied, self.virtual = vectors[:, : self.count].copy(), vectors[:, self.count :].copy()
        self.gaps = levels[self.count :, None] - levels[: self.count]

    def follow(self, fock: Array, far: bool) -> None:
        if far or len(fock) < _ROTATE_ABOVE or not self.gaps.size or self.gaps.min() < 0.1:
            return self.diagonalise(fock)
        turn = -(self.virtual.T @ (fock @ self.occupied)) / self.gaps
        square = turn.T @ turn
        size = np.abs(square).sum(axis=0).max()  # bounds the square of the largest angle
        if size > _LARGEST_ROTATION**2:
            return self.diagonalise(fock)
        moved = self.virtual @ turn
        if size < 1e-12:
            self.occupied, self.virtual = self.occupied + moved, self.virtual - self.occupied @ turn.T
            return None
        # The Cayley transform, which is orthogonal however large the angle.
        middle = np.eye(self.count) - 0.25 * square
        if size > 1e-7:
            middle += 0.0625 * (square @ square) @ middle
        mixed = (self.occupied + 0.5 * moved) @ middle
        self.occupied, self.virtual = 2.0 * mixed - self.occupied, self.virtual - mixed @ turn.T
        return None


def converge(
    build: Callable[[Array], tuple[float, Array]],
    guess: Array,
    occupied: tuple[int, ...],
    tolerance: float,
    cycles: int,
) -> State:
    """`build` gives the energy and the Fock matrices of densities."""
    weight = 2.0 / len(occupied)
    for shift in _SHIFTS:
        spins = [_Orbitals(count) for count in occupied]
        extrapolate, focks, norm = Extrapolator(8), build(guess)[1], np.inf
        for _ in range(cycles):
            for spin, fock in zip(spins, focks, strict=True):
                spin.follow(fock, norm > 0.02 * np.sqrt(len(fock)))
            densities = np.array([weight * (spin.occupied @ spin.occupied.T) for spin in spins])
            energy, focks = build(densities)
            products = focks @ densities
            error = products - products.transpose(0, 2, 1)
            norm = float(np.linalg.norm(error)) / np.sqrt(2.0)
            if norm < tolerance:
                spaces = np.array([np.hstack([spin.occupied, spin.virtual]) for spin in spins])
                return State(energy, densities, focks, occupied, spaces)
            if shift:
                focks = focks - shift / weight * densities
            if not shift or norm < 0.02:
                focks = extrapolate(focks, error)
    raise NotConverged(f"the SCF did not converge in {cycles} cycles")

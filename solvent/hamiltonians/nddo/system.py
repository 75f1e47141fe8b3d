"""AM1 or PM3 at one geometry."""

from __future__ import annotations

import numpy as np

from parsers.plan import Job
from solvent import units
from solvent.data import table
from solvent.hamiltonians.base import Field, State, System
from solvent.hamiltonians.nddo import matrix_kernels, parameters, scf
from solvent.units import Array

_HARTREE_PER_EV = units.NDDO_KCAL_PER_EV / units.KCAL_PER_HARTREE


class NDDOSystem(System):
    coulomb_kcal_angstrom = units.NDDO_KCAL_PER_EV * units.NDDO_COULOMB_EV_ANGSTROM

    def __init__(self, job: Job, coordinates: Array) -> None:
        super().__init__(job, coordinates)
        present = tuple(sorted(set(self.symbols)))
        self._rows = [table(job.method.name.lower())["elements"][symbol] for symbol in self.symbols]
        elements, kinds = parameters.elements(job.method.name, present), np.searchsorted(present, self.symbols)
        sizes = np.where(elements.shell[kinds] == 1, 1, 4)
        self.core_charges, self.first_orbital = elements.core[kinds], np.concatenate([[0], np.cumsum(sizes)])
        self._molecule = (
            elements,
            kinds,
            np.ascontiguousarray(coordinates * units.ANGSTROM_PER_BOHR),
            self.first_orbital,
        )

        products = sizes * (sizes + 1) // 2
        self._core = np.zeros((sizes.sum(), sizes.sum()))
        self._packed = np.empty((products.sum() ** 2 + (products**2).sum()) // 2)
        cores = matrix_kernels.integrals(*self._molecule, self._core, self._packed)
        self._core *= _HARTREE_PER_EV
        self._packed *= _HARTREE_PER_EV
        heats = sum(row["heat_atom"] for row in self._rows) / units.KCAL_PER_HARTREE
        self._constant = _HARTREE_PER_EV * (cores - sum(row["E_isol"] for row in self._rows)) + heats

    def _two_electron(self, densities: Array) -> Array:
        total, result = densities[0] if len(densities) == 1 else densities.sum(axis=0), np.empty_like(densities)
        for spin, out in zip(densities, result, strict=True):
            matrix_kernels.two_electron(self._packed, self.first_orbital, total, spin, 0.5 * len(densities), out)
        return result

    def response(self, state: State, changes: Array) -> Array:
        return self._two_electron(np.ascontiguousarray(changes))

    def _neutral_atoms(self) -> Array:
        sizes = np.diff(self.first_orbital)
        shares = np.diag(np.repeat(self.core_charges / sizes, sizes)) / self.core_charges.sum()
        occupied = self.occupation()
        return np.array([2.0 / len(occupied) * count * shares for count in occupied])

    def solve(self, field: Field | None, guess: Array | None, tolerance: float) -> State:
        def build(densities: Array) -> tuple[float, Array]:
            total, focks = densities.sum(axis=0), self._two_electron(densities)
            energy = self._constant + np.vdot(total, self._core) + 0.5 * np.vdot(densities, focks)
            focks += self._core
            if field is not None:
                extra, potential = field.respond(total)
                energy += extra
                focks += potential
            return float(energy), focks

        start = self._neutral_atoms() if guess is None else np.ascontiguousarray(guess)
        return scf.converge(build, start, self.occupation(), tolerance, self.job.method.max_cycles)

    def skeleton(self, state: State, changes: Array | None = None, energy: bool = True) -> Array:
        own, extra = float(energy) * state.densities, 0.0 if changes is None else changes
        pair = np.array([state.densities, own + 2.0 * extra])
        gradient = np.zeros(self.coordinates.shape)
        matrix_kernels.gradient(*self._molecule, (own + extra).sum(axis=0), pair, float(energy), gradient)
        return gradient * _HARTREE_PER_EV * units.ANGSTROM_PER_BOHR

    def mulliken(self, density: Array) -> Array:
        return self.core_charges - np.add.reduceat(np.diag(density), self.first_orbital[:-1])

    def dipole(self, density: Array) -> Array:
        """Point charges, and the sp hybridisation of each atom."""
        heavy = np.diff(self.first_orbital) == 4
        starts = self.first_orbital[:-1][heavy, None]
        lengths = np.array([row["D1"] for row in self._rows if "D1" in row])
        return self.mulliken(density) @ self.coordinates - 2.0 * lengths @ density[starts, starts + np.arange(1, 4)]

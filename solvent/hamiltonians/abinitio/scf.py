"""PySCF's SCF iteration around our Fock matrices."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np
from pyscf.scf import diis, hf, rohf, uhf

from solvent.errors import NotConverged
from solvent.hamiltonians.base import State
from solvent.hamiltonians.diis import Extrapolator
from solvent.units import Array

_SHIFTS = (0.0, 0.3)  # hartree, on the virtual levels, in successive attempts


class _Extrapolation(diis.CDIIS):  # type: ignore[misc]
    """PySCF's own drops the small errors as linearly dependent, and then crawls below 1e-7."""

    def __init__(self, *arguments: Any) -> None:
        super().__init__(*arguments)
        self._extrapolate = Extrapolator(14)

    def update(self, overlap: Array, density: Array, fock: Array, *_: Any, **__: Any) -> Array:
        product = self.Corth.T @ fock @ density @ overlap @ self.Corth
        return self._extrapolate(np.asarray(fock), np.asarray(product - product.swapaxes(-1, -2)))


class _Adapter:
    """Takes everything beyond the core Hamiltonian from `build`, so DFT and the solvent need no further classes.

    The solvent's term is thus part of the matrix that is extrapolated, and never of an incremental build.
    """

    DIIS, conv_check, chkfile = _Extrapolation, False, None
    build_fock: Callable[[Array], tuple[float, Array]]
    matrices: tuple[Array, Array, Array]  # core Hamiltonian, overlap, an orthonormal basis
    check_convergence: Callable[[dict[str, Any]], bool]
    level_shift: float
    max_cycle: int

    def get_hcore(self, *_: Any) -> Array:
        return self.matrices[0]

    def get_ovlp(self, *_: Any) -> Array:
        return self.matrices[1]

    def check_linear_dependency(self, *_: Any) -> Array:
        return self.matrices[2]

    def get_veff(self, mol: Any, dm: Array, *_: Any) -> Any:
        self.last_densities = np.asarray(dm).reshape(-1, *dm.shape[-2:])
        self.last_energy, self.last_potentials = self.build_fock(self.last_densities)
        return self.last_potentials.reshape(dm.shape)

    def energy_tot(self, *_: Any) -> float:
        return self.last_energy + float(np.sum(self.last_densities * self.matrices[0]))


class _Restricted(_Adapter, hf.RHF):  # type: ignore[misc]
    pass


class _Unrestricted(_Adapter, uhf.UHF):  # type: ignore[misc]
    pass


class _RestrictedOpen(_Adapter, rohf.ROHF):  # type: ignore[misc]
    pass


def converge(
    mol: Any, reference: str, matrices: tuple[Array, Array, Array], build: Callable[[Array], tuple[float, Array]],
    guess: Array, occupied: tuple[int, ...], tolerance: float, cycles: int,
) -> State:  # fmt: skip
    """`build` gives, for densities, the energy and the Fock matrices less their core-Hamiltonian parts."""
    for shift in _SHIFTS:
        solver = {"R": _Restricted, "U": _Unrestricted, "RO": _RestrictedOpen}[reference](mol)
        solver.build_fock, solver.matrices, solver.level_shift, solver.max_cycle = build, matrices, shift, cycles
        # The orbital gradient alone decides: the error of the energy is of second order in it.
        solver.check_convergence = lambda step: step["norm_gorb"] < tolerance
        start = guess[0] if reference == "R" else guess
        converged, energy, _, orbitals, occupations = hf.kernel(solver, dm0=start, dump_chk=False, conv_check=False)
        if converged:
            spaces = np.broadcast_to(orbitals, (len(occupied), *matrices[2].shape))
            order = np.argsort(-np.broadcast_to(occupations, spaces.shape[::2]), axis=1, kind="stable")
            spaces = np.take_along_axis(spaces, order[:, None, :], axis=2)
            return State(energy, solver.last_densities, matrices[0] + solver.last_potentials, occupied, spaces)
    raise NotConverged(f"the SCF did not converge in {cycles} cycles")

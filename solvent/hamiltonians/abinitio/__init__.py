"""Hartree-Fock, DFT and MP2 in a Gaussian basis."""

from __future__ import annotations

from importlib.util import find_spec
from pathlib import Path

from parsers.functionals import FUNCTIONALS
from parsers.plan import Job
from solvent.data import table
from solvent.hamiltonians.abinitio import basis
from solvent.hamiltonians.base import Hamiltonian, System
from solvent.models.base import require_elements
from solvent.resources import Budget
from solvent.units import Array

_DRAFT_ABOVE = 120  # basis functions; below this exact integrals cost little more than fitted ones
_MATRICES = 80  # of the basis's size, in the SCF and the response equations
_AUXILIARY_PER_ATOM = {True: 25, False: 90}  # generous, for hydrogen and for the rest


class AbInitio(Hamiltonian):
    def __init__(self, job: Job) -> None:
        super().__init__(job)
        method, molecule = job.method, job.molecule
        assert method.basis is not None
        self.shells = basis.resolve(job)
        momenta = [shell.momentum for shells in self.shells for shell in shells]
        cartesian = [method.basis.cartesian_f if n > 2 else method.basis.cartesian_d for n in momenta]
        size = sum((n + 1) * (n + 2) // 2 if full else 2 * n + 1 for n, full in zip(momenta, cartesian, strict=True))
        alpha = (molecule.electrons + molecule.multiplicity - 1) // 2
        if alpha > size:
            raise job.error(
                "charge", f"{size} basis functions cannot hold {molecule.electrons} electrons", "Enlarge the basis."
            )
        self.require_memory(_MATRICES * size**2, f"a basis of {size} functions")
        auxiliary = sum(_AUXILIARY_PER_ATOM[symbol == "H"] for symbol in molecule.symbols)
        fitted = 1.5 * auxiliary * size**2
        if method.density_fit:
            self.require_memory(_MATRICES * size**2 + fitted, "density fitting")
        if method.name == "MP2":
            self._check_mp2(alpha - method.frozen_orbitals, size - alpha, fitted if method.density_fit else 0.0)
        self.has_draft = not method.density_fit and size > _DRAFT_ABOVE and Budget(job.memory_mb).take(3 * fitted)

        mixed = method.basis.cartesian_d != method.basis.cartesian_f and max(momenta) > 2
        self.analytic_hessian = method.name != "MP2" and method.reference != "RO" and not (method.density_fit or mixed)

        name = (
            f"{method.reference}{method.name}" if method.name in ("HF", "MP2") else f"{method.reference}-{method.name}"
        )
        shapes = f"{6 if method.basis.cartesian_d else 5}D" + (
            f", {10 if method.basis.cartesian_f else 7}F" * (max(momenta) > 2)
        )
        self.settings = {
            "METHOD": name,
            "BASIS": f"{method.basis.name} ({shapes})",
            "BASIS FUNCTIONS": str(size),
            "INTEGRALS": "density fitted" if method.density_fit else "exact",
        }
        if method.name in FUNCTIONALS:
            self.settings["DFT GRID"] = "{} radial x {} angular, pruned".format(*grid_size(job))
        if method.name == "MP2":
            self.settings["FROZEN CORE ORBITALS"] = str(method.frozen_orbitals)
        self._check_dispersion()

    def _check_mp2(self, occupied: int, virtual: int, fitted: float) -> None:
        job = self.job
        if job.method.reference == "RO":
            raise job.error("reference", "restricted open-shell MP2 is not available", "Use UHF orbitals.")
        if job.method.reference == "U" and (job.task.needs_gradient or (job.solvation and job.solvation.gas == "OPT")):
            raise job.error(
                "reference", "MP2 gradients need a closed-shell RHF reference", "Ask for an energy, or use DFT."
            )
        if job.method.frozen_orbitals > (job.molecule.electrons - job.molecule.multiplicity + 1) // 2:
            raise job.error(
                "method", "the frozen core exceeds the doubly occupied orbitals", "Correlate all electrons."
            )
        self.require_memory(4.0 * (occupied * virtual) ** 2 + 2.0 * fitted, "MP2")

    def _check_dispersion(self) -> None:
        job, kind = self.job, dispersion_kind(self.job)
        if kind is None:
            return
        if kind in ("D2", "CHG"):
            require_elements(job, f"the {kind} dispersion correction", table("dispersion_d2")["C6"])
        elif not any((Path(folder) / "dispersion").is_dir() for folder in _pyscf_folders()):
            raise job.error("correction", "D3 needs PySCF's dispersion extension", "Run: pip install pyscf-dispersion")
        self.settings["DISPERSION CORRECTION"] = kind

    def at(self, coordinates: Array, draft: bool = False) -> System:
        from solvent.hamiltonians.abinitio.system import GaussianSystem

        return GaussianSystem(self.job, self.shells, coordinates, self.job.method.density_fit or draft)


def _pyscf_folders() -> list[str]:
    """Where PySCF lives, found without importing it."""
    spec = find_spec("pyscf")
    return list(spec.submodule_search_locations or ()) if spec else []


def dispersion_kind(job: Job) -> str | None:
    functional = FUNCTIONALS.get(job.method.name)
    return job.method.dispersion or (functional.own_dispersion if functional else None)


def grid_size(job: Job) -> tuple[int, int]:
    """The deck's grid; otherwise a finer one for the Minnesota functionals, which are sensitive to it."""
    return job.method.grid or ((99, 590) if job.method.name.startswith("M0") else (75, 302))

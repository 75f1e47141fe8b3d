"""The same jobs in PySCF, NWChem and MOPAC."""

from __future__ import annotations

import logging
import os
import re
import tempfile
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.measuring import Atoms, process, timed, timed_within
from parsers.elements import NUMBERS
from solvent.units import ANGSTROM_PER_BOHR, EV_PER_HARTREE


def _water(mol: Any, atoms: Atoms, radii: Sequence[float]) -> Any:
    """PySCF's own C-PCM, with the given sphere radii in angstrom."""
    from pyscf.solvent import pcm

    model = pcm.PCM(mol)
    model.eps, model.eps_optical, model.radii_table = 78.3553, 1.3328**2, np.zeros(20)
    for atom, radius in zip(atoms, radii, strict=True):
        model.radii_table[NUMBERS[atom[0]]] = radius / ANGSTROM_PER_BOHR
    return model


def _pyscf(atoms: Atoms, radii: Sequence[float]) -> Any:
    """HF/6-31G(d,p) in water."""
    from pyscf import gto, scf

    mol = gto.M(atom=[(atom[0], atom[1:]) for atom in atoms], basis="6-31g(d,p)", cart=True, verbose=0)
    return scf.RHF(mol).PCM(_water(mol, atoms, radii))


def pyscf_step(atoms: Atoms, radii: Sequence[float]) -> tuple[float, float, float, Any]:
    """Seconds for the energy, seconds for the gradient, and the two."""
    solver = _pyscf(atoms, radii)
    (first, energy), (second, gradient) = timed(solver.kernel), timed(lambda: solver.nuc_grad_method().kernel())
    return first, second, float(energy), gradient


def pyscf_optimisation(atoms: Atoms, radii: Sequence[float]) -> tuple[float, list[float]]:
    """Seconds, and the energy at each step. geomeTRIC's default thresholds are Gaussian's, as ours are."""
    from pyscf.geomopt.geometric_solver import optimize

    logging.disable()
    energies: list[float] = []
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        return timed(lambda: optimize(_pyscf(atoms, radii), callback=lambda e: energies.append(e["energy"])))[
            0
        ], energies


def pyscf_frequencies(atoms: Atoms, limit: float) -> tuple[float, list[float] | None]:
    """Seconds for a density-fitted SCF and Hessian at B3LYP/def2-SVP in SMD water, and the wavenumbers.

    There are none if it takes more than `limit` seconds.
    """
    from pyscf import dft, gto
    from pyscf.hessian import thermo

    mol = gto.M(atom=[(atom[0], atom[1:]) for atom in atoms], basis="def2-svp", verbose=0)
    solver = dft.RKS(mol, xc="b3lypg").density_fit("def2-universal-jkfit").SMD()
    solver.grids.atom_grid, solver.with_solvent.solvent = (99, 590), "water"
    seconds, hessian = timed_within(lambda: solver.run().Hessian().kernel(), limit)
    if hessian is None:
        return seconds, None
    return seconds, thermo.harmonic_analysis(mol, hessian, imaginary_freq=False)["freq_wavenumber"].tolist()


def pyscf_excitations(
    atoms: Atoms, radii: Sequence[float], count: int, limit: float
) -> tuple[float, list[float] | None]:
    """Seconds for a density-fitted SCF and TDDFT at B3LYP/def2-SVP in C-PCM water, and the energies in eV.

    It stops at residuals of 1e-3, which is looser than its default and than ours. There are no energies if it takes
    more than `limit` seconds.
    """
    from pyscf import dft, gto

    mol = gto.M(atom=[(atom[0], atom[1:]) for atom in atoms], basis="def2-svp", verbose=0)
    solver = dft.RKS(mol, xc="b3lypg").density_fit("def2-universal-jkfit").PCM(_water(mol, atoms, radii))
    seconds, found = timed_within(lambda: solver.run().TDDFT().run(nstates=count, conv_tol=1e-3), limit)
    return seconds, None if found is None else (EV_PER_HARTREE * found.e).tolist()


def nwchem_step(atoms: Atoms) -> tuple[float, float, float]:
    """HF/6-31G(d,p) energy and gradient with its default COSMO: seconds, the gas-phase energy, that in water."""
    rows = "\n".join(" ".join(map(str, atom)) for atom in atoms)
    head = f"geometry noautosym\n{rows}\nend\nbasis cartesian\n* library 6-31G**\nend\n"
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "gas.nw").write_text(f"{head}task scf energy\n")
        Path(folder, "water.nw").write_text(f"{head}cosmo\ndo_gasphase false\nend\ntask scf gradient\n")
        gas, water = (process(["nwchem", name], folder) for name in ("gas.nw", "water.nw"))
    energies = [float(re.findall(r"Total SCF energy =\s*(\S+)", run.output)[-1]) for run in (gas, water)]
    return water.cpu, energies[0], energies[1]


def mopac_single_point(atoms: Atoms) -> tuple[float, float]:
    """Gas-phase AM1: seconds and the heat of formation."""
    with tempfile.TemporaryDirectory() as folder:
        rows = "\n".join(" ".join(map(str, atom)) for atom in atoms)
        Path(folder, "job.mop").write_text(f"AM1 1SCF NOMM THREADS=1\n\n\n{rows}\n")
        seconds = process(["mopac", "job.mop"], folder, repeats=5).cpu
        return seconds, float(re.findall(r"HEAT OF FORMATION =\s*(\S+)", Path(folder, "job.out").read_text())[-1])

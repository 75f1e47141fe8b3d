"""Frequencies from analytic DFT Hessians, beside those from differences of our own gradients."""

import numpy as np
from pyscf.hessian import thermo

from solvent.coupling.free_energy import FreeEnergy
from solvent.units import ANGSTROM_PER_BOHR, WAVENUMBER_PER_ROOT_CURVATURE
from tests.support import WATER, gaussian, plan, pyscf_molecule, step
from tests.validation.tables import Table

STEP = 1e-3  # bohr: on a grid, the Minnesota functionals' energies ripple on a scale not much longer
MOLECULES = {
    "CH3Br": "C 0 0 -1.526; Br 0 0 0.42; H 0 1.04 -1.87; H 0.9007 -0.52 -1.87; H -0.9007 -0.52 -1.87",
    "CH3": "C 0 0 0; H 0 1.09 0; H 0.944 -0.545 0; H -0.944 -0.545 0",
    "CH3OH": "C -0.05 0.66 0; O -0.05 -0.75 0; H -1.09 0.99 0; H 0.44 1.09 0.89; H 0.44 1.09 -0.89; H 0.87 -1.05 0",
    "HI": "I 0 0 0; H 0.5 0.8 1.32",
}
CASES = [  # molecule, route, charge, multiplicity
    ("CH3Br", "M062X/def2SVP", 0, 1),
    ("CH3Br", "wB97XD/def2SVP", 0, 1),
    ("CH3OH", "B3LYP/def2SVP Int=UltraFine SCRF=SMD", 0, 1),
    ("CH3", "PBE1PBE/6-31+G(d)", 0, 2),
    ("HI", "B3LYP/def2SVP", 0, 1),
    ("H2O", "M06L/6-31G(d)", 1, 2),
    *(("H2O", f"{name}/6-31G(d)", 0, 1) for name in ("SVWN", "BP86", "TPSSh", "SOGGA11", "M11L", "M06HF", "MN15")),
]


def atoms_of(name):
    if name == "H2O":
        return WATER
    return [[symbol, *map(float, position)] for symbol, *position in map(str.split, MOLECULES[name].split(";"))]


def frequencies(name, route, charge, multiplicity):
    """Analytic, and from central differences of the gradient along the analytic modes; 1/cm."""
    atoms = atoms_of(name)
    job = plan(gaussian(f"{route} DensityFit Freq", atoms, charge, multiplicity))
    energy = FreeEnergy(job)
    here = np.array(job.molecule.coordinates) / ANGSTROM_PER_BOHR
    held = energy.evaluate(here, True).held
    hessian = energy.analytic_hessian(here, held).hessian
    mol = pyscf_molecule(
        [[atom[0], *xyz] for atom, xyz in zip(atoms, here, strict=True)], "sto-3g", unit="Bohr", spin=None
    )
    modes = thermo.harmonic_analysis(mol, hessian.reshape(len(here), 3, -1, 3).swapaxes(1, 2))["norm_mode"]
    energy.hamiltonian.gradient_tolerance = 1e-8
    slopes = []
    for mode in modes:
        size = STEP / np.linalg.norm(mode)
        ahead, behind = (energy.evaluate(here + s * mode, True, held=held).gradient for s in (size, -size))
        slopes.append((np.ravel(ahead) - np.ravel(behind)) / (2 * size))
    modes = modes.reshape(len(modes), -1)
    curvatures = [
        np.linalg.eigvalsh(0.5 * (h + h.T)) for h in (modes @ hessian @ modes.T, modes @ np.transpose(slopes))
    ]
    return [WAVENUMBER_PER_ROOT_CURVATURE * np.sign(values) * np.sqrt(np.abs(values)) for values in curvatures]


def _add_worst(table, label, ours, theirs):
    worst = np.argmax(np.abs(ours - theirs))
    table.add(label, ours[worst], theirs[worst], 2.0)


def tables(folder):
    table = Table("Analytic DFT frequencies: the worst mode of each molecule (1/cm)", "differences")
    for name, route, charge, multiplicity in CASES:
        label = f"{name}{'+' if charge else ''}, {route}"
        _add_worst(table, label, *frequencies(name, route, charge, multiplicity))
        if "SCRF" in route:
            decks = (gaussian(f"{route} {job}", atoms_of(name)) for job in ("Freq", "Freq=Numer"))
            ours, theirs = (np.array(step(deck)["frequencies_cm1"]) for deck in decks)
            _add_worst(table, f"{label}, beside Freq=Numer", ours, theirs)
    yield table

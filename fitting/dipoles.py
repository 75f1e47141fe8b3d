"""Geometries and reference dipole moments of the CM2 training set."""

from __future__ import annotations

from pathlib import Path
from typing import Any

LEVEL = "B3LYP/def2-SVPD"


def training_smiles() -> list[str]:
    lines = Path(__file__).with_name("dipole_molecules.txt").read_text().splitlines()
    return [smiles for line in lines if not line.startswith("#") for smiles in line.split()]


def conformer(smiles: str, tries: int = 8) -> list[list[Any]]:
    """The lowest force-field conformer found, as [symbol, x, y, z] in angstrom."""
    from rdkit import Chem
    from rdkit.Chem import rdDistGeom, rdForceFieldHelpers

    molecule = Chem.AddHs(Chem.MolFromSmiles(smiles))
    rdDistGeom.EmbedMultipleConfs(molecule, tries, randomSeed=1)
    if rdForceFieldHelpers.MMFFHasAllMoleculeParams(molecule):
        minima = rdForceFieldHelpers.MMFFOptimizeMoleculeConfs(molecule, maxIters=2000)
    else:
        minima = rdForceFieldHelpers.UFFOptimizeMoleculeConfs(molecule, maxIters=2000)
    best = min(range(len(minima)), key=lambda i: round(minima[i][1], 3))
    positions = molecule.GetConformer(best).GetPositions().round(5).tolist()
    return [[atom.GetSymbol(), *xyz] for atom, xyz in zip(molecule.GetAtoms(), positions, strict=True)]


def reference_dipole(smiles: str) -> dict[str, Any]:
    """The geometry and its dipole vector in debye. Plain PySCF, because iodine needs its core potential."""
    from pyscf import dft, gto

    atoms = conformer(smiles)
    molecule = gto.M(
        atom=[(atom[0], atom[1:]) for atom in atoms],
        basis="def2-svpd",
        ecp={"I": "def2-svp"} if any(atom[0] == "I" for atom in atoms) else None,
        verbose=0,
    )
    scf = dft.RKS(molecule, xc="b3lypg").density_fit("def2-universal-jkfit")
    scf.grids.level, scf.conv_tol = 1, 1e-8
    scf.kernel()
    if not scf.converged:
        raise RuntimeError(f"the reference SCF of {smiles} did not converge")
    return {"atoms": atoms, "dipole_debye": scf.dip_moment(verbose=0).tolist()}

"""Hartree-Fock and DFT in solution: beside the gas phase, PySCF and NWChem, and on two threads."""

from __future__ import annotations

import shutil
from collections.abc import Iterator
from typing import Any

import numpy as np

from benchmarks import ours, peers
from benchmarks.measuring import MOLECULES, Table, at_least, at_most, isolated
from solvent import resources
from solvent.units import KCAL_PER_HARTREE

GLYCINE, ADENINE = (MOLECULES[name]["atoms"] for name in ("glycine", "9-methyladenine"))
LEVEL, WATER = "HF/6-31G(d,p)", "SCRF=(CPCM,Gas=None)"
_SAMPLE = (1, 9, 17, 26)  # of glycine's 30 coordinates: one each of N, O, hydroxyl H and amino H


def _radii(record: Any) -> list[float]:
    return [1.1 * radius for radius in record["radii_angstrom"]]


def step() -> Iterator[Table]:
    routes = [f"{LEVEL} {words}" for words in (WATER, f"{WATER} Force", f"{WATER} Force DensityFit", "", "DensityFit")]
    (energy, _), (exact, record), (fitted, fitted_record), (_, gas), (_, fitted_gas) = isolated(
        ours.jobs, routes, GLYCINE, 2
    )
    their_energy, their_gradient, value, gradient = isolated(peers.pyscf_step, GLYCINE, _radii(record))
    table = Table(f"One step of glycine in water, C-PCM, {LEVEL}, CPU seconds", ["", "ours", "theirs", "times as fast"])
    whole = their_energy + their_gradient
    table.add("energy; PySCF", energy, their_energy, at_least(their_energy / energy, 5))
    table.add("with gradient; PySCF", exact, whole, at_least(whole / exact, 2.7))
    table.add("with gradient, ours density-fitted; PySCF", fitted, whole, at_least(whole / fitted, 6))
    table.agree("PySCF's energy", record["energy_hartree"] - value, 1e-7, "hartree")
    table.agree("Its gradient", np.abs(record["gradient_hartree_bohr"] - gradient).max(), 2e-5, "hartree/bohr")
    exact_dg, fitted_dg = (
        KCAL_PER_HARTREE * (a["energy_hartree"] - b["energy_hartree"])
        for a, b in ((record, gas), (fitted_record, fitted_gas))
    )
    table.agree("Fitted and exact ΔG", fitted_dg - exact_dg, 0.02, "kcal/mol")
    if shutil.which("nwchem"):
        seconds, their_gas, their_water = peers.nwchem_step(GLYCINE)
        table.add("with gradient, ours density-fitted; NWChem", fitted, seconds, at_least(seconds / fitted, 2))
        table.agree("NWChem's gas-phase energy", gas["energy_hartree"] - their_gas, 2e-6, "hartree")
        their_dg = KCAL_PER_HARTREE * (their_water - their_gas)
        table.remarks.append(f"ΔG is {exact_dg:.1f} kcal/mol, and {their_dg:.1f} in NWChem's smaller cavity.")
    else:
        table.remarks.append("NWChem is not installed: skipped.")
    yield table


def overhead() -> Iterator[Table]:
    models = ["CPCM", "IEFPCM", "SMD", "GCOSMO", "DPCM"]
    table = Table("Energy and gradient in water, as a multiple of the gas phase", ["6-31G(d)", "gas, s", *models])
    for name, repeats in (("glycine", 5), ("9-methyladenine", 2)):
        for method, target in (("HF", 1.3), ("B3LYP", 1.2)):
            routes = [f"{method}/6-31G(d) Force" + f" SCRF=({model},Gas=None)" * bool(model) for model in ["", *models]]
            gas, *times = (run[0] for run in isolated(ours.jobs, routes, MOLECULES[name]["atoms"], repeats))
            table.add(f"{name}, {method}", gas, *(at_most(seconds / gas, target) for seconds in times))
    yield table
    table = Table("The same for SM5.42", ["HF/MIDI!6D", "gas, s", "SM5.42"])
    routes = ["HF/MidiX 6D Force", "HF/MidiX 6D Force SCRF=(SM5.42,Gas=None)"]
    (gas, _), (water, _) = isolated(ours.jobs, routes, ADENINE, 3)
    table.add("9-methyladenine", gas, at_most(water / gas, 1.15))
    yield table


def jobs() -> Iterator[Table]:
    table = Table(
        f"Whole jobs of glycine in water, C-PCM, {LEVEL}, CPU seconds", ["", "ours", "PySCF", "times as fast"]
    )
    ((seconds, record),) = isolated(ours.jobs, [f"{LEVEL} {WATER} Opt"], GLYCINE)
    theirs, energies = isolated(peers.pyscf_optimisation, GLYCINE, _radii(record))
    label = f"optimisation ({len(record['path_energies_hartree'])} gradients against {len(energies)})"
    table.add(label, seconds, theirs, at_least(theirs / seconds, 4))
    table.agree("The two minima", record["energy_hartree"] - energies[-1], 5e-6, "hartree")
    seconds, gradients = isolated(ours.displacements, f"{LEVEL} {WATER} Force", GLYCINE, _SAMPLE)
    theirs, their_gradients = isolated(peers.pyscf_displacements, GLYCINE, _radii(record), _SAMPLE)
    table.add(f"{len(_SAMPLE)} of a Hessian's 60 displacements", seconds, theirs, at_least(theirs / seconds, 3))
    table.agree("Their gradients", np.abs(np.subtract(gradients, their_gradients)).max(), 2e-5, "hartree/bohr")
    yield table


def threads() -> Iterator[Table]:
    table = Table(
        "Threads: energy and gradient of 9-methyladenine in water, elapsed seconds", ["", "one", "two", "times as fast"]
    )
    if resources.available_cores() < 2:
        table.remarks.append("There is one core: skipped.")
    else:
        route = f"HF/6-31G(d) {WATER} Force"
        (one, first), (two, second) = (isolated(ours.jobs, [route], ADENINE, 1, True, threads=n)[0] for n in (1, 2))
        table.add("C-PCM, HF/6-31G(d)", one, two, at_least(one / two, 1.6))
        table.agree("The energies", first["energy_hartree"] - second["energy_hartree"], 1e-8, "hartree")
    yield table

"""Ideal gas, rigid rotor, harmonic oscillator. Written out because AM1 and PM3 jobs do not load PySCF."""

from __future__ import annotations

import numpy as np
from scipy import constants as si

from parsers.plan import Job
from solvent.drivers.symmetry import Symmetry, rigid_motions
from solvent.results import Thermochemistry
from solvent.units import ANGSTROM_PER_BOHR, GAS_CONSTANT_KCAL, KCAL_PER_HARTREE, Array

_SYMMETRY_TOLERANCE = 0.01 / ANGSTROM_PER_BOHR


def ideal_gas(job: Job, coordinates: Array, masses: Array, wavenumbers: Array, temperature: float) -> Thermochemistry:
    """Imaginary frequencies are left out."""
    thermal = si.k * temperature
    wave = 2.0 * np.pi * si.atomic_mass * thermal / si.h**2
    entropy = 2.5 + np.log((wave * masses.sum()) ** 1.5 * thermal / (job.task.pressure_atm * si.atm))
    entropy += np.log(job.molecule.multiplicity)

    rotors = len(rigid_motions(coordinates, masses)) - 3
    arms = (coordinates - masses @ coordinates / masses.sum()) * ANGSTROM_PER_BOHR * si.angstrom
    second = arms.T * masses @ arms
    moments = np.linalg.eigvalsh(np.trace(second) * np.eye(3) - second)[3 - rotors :]
    kinds = list(zip(job.molecule.symbols, masses.round(3).tolist(), strict=True))
    number = Symmetry(kinds, coordinates, _SYMMETRY_TOLERANCE).rotational_number
    if rotors:
        entropy += 0.5 * rotors + np.log(
            np.sqrt((4.0 * np.pi * wave * moments).prod() * (np.pi if rotors == 3 else 1.0)) / number
        )

    x = job.task.frequency_scale * wavenumbers[wavenumbers > 0.0] * 100.0 * si.c * si.h / thermal
    excited = np.exp(-x) / -np.expm1(-x)
    entropy += (x * excited + np.log1p(excited)).sum()
    classical, unit = 1.5 + 0.5 * rotors, GAS_CONSTANT_KCAL * temperature / KCAL_PER_HARTREE
    energy = classical + (x * (0.5 + excited)).sum()
    return Thermochemistry(
        temperature=temperature,
        pressure_atm=job.task.pressure_atm,
        symmetry_number=number,
        zero_point=float(0.5 * unit * x.sum()),
        energy=float(unit * energy),
        enthalpy=float(unit * (energy + 1.0)),
        gibbs=float(unit * (energy + 1.0 - entropy)),
        entropy_cal=float(1e3 * GAS_CONSTANT_KCAL * entropy),
        heat_capacity_cal=float(1e3 * GAS_CONSTANT_KCAL * (classical + (x * x * excited * (1.0 + excited)).sum())),
    )

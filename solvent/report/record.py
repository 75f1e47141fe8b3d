"""The JSON record. Its names are a promise: add to them, never change them. docs/report.md lists them."""

from __future__ import annotations

import json
from typing import Any

from solvent.results import Result, Rows
from solvent.units import ANGSTROM_PER_BOHR, DEBYE_PER_AU

FORMAT_VERSION = 1


def _angstrom(coordinates: Rows) -> Rows:
    return [[round(ANGSTROM_PER_BOHR * x, 12) + 0.0 for x in point] for point in coordinates]


def _step(result: Result) -> dict[str, Any]:
    molecule, point, vibrations = result.job.molecule, result.point, result.vibrations
    step: dict[str, Any] = {
        "converged": result.failure is None,
        "failure": result.failure,
        "title": result.job.title,
        "settings": result.settings,
        "notes": result.notes,
        "charge": molecule.charge,
        "multiplicity": molecule.multiplicity,
        "symbols": list(molecule.symbols),
        "coordinates_angstrom": _angstrom(result.coordinates),
        "gas_energy_hartree": result.gas_energy,
        "solvation_kcal_mol": result.solvation_kcal_mol() or None,
        "path_energies_hartree": [taken.energy for taken in result.path] or None,
        "scan": [
            {"values": p.values, "energy_hartree": p.energy, "coordinates_angstrom": _angstrom(p.coordinates)}
            for p in result.scan
        ] or None,
    }  # fmt: skip
    if point is not None:
        step |= {
            "energy_hartree": point.energy,
            "correlation_energy_hartree": point.correlation,
            "charges": point.charges,
            "charge_kind": point.charge_kind,
            "dipole_debye": [DEBYE_PER_AU * component for component in point.dipole],
            "gradient_hartree_bohr": point.gradient,
            "spin_square": point.spin_square,
            "hyperfine_gauss": point.hyperfine_gauss,
            "radii_angstrom": point.atoms.get("radius"),
            "added_spheres": point.facts.get("ADDED SPHERES"),
            "born_radii_angstrom": point.atoms.get("born_radius"),
            "areas_angstrom2": point.atoms.get("area", point.atoms.get("cavity_area")),
        }
    if vibrations is not None:
        step |= {
            "frequencies_cm1": vibrations.frequencies_cm1,
            "ir_intensities_km_mol": vibrations.intensities_km_mol,
            "thermochemistry": [
                {
                    "temperature_k": t.temperature,
                    "pressure_atm": t.pressure_atm,
                    "zero_point_hartree": t.zero_point,
                    "enthalpy_correction_hartree": t.enthalpy,
                    "gibbs_correction_hartree": t.gibbs,
                    "entropy_cal_mol_k": t.entropy_cal,
                }
                for t in vibrations.thermochemistry
            ],
        }
    return {name: value for name, value in step.items() if value is not None}


def record(results: list[Result]) -> dict[str, Any]:
    return {"format_version": FORMAT_VERSION, "steps": [_step(result) for result in results]}


def as_text(results: list[Result]) -> str:
    """One name a line."""
    steps = [",\n".join(f"  {json.dumps(k)}: {json.dumps(v)}" for k, v in s.items()) for s in record(results)["steps"]]
    return f'{{"format_version": {FORMAT_VERSION}, "steps": [{{\n' + "\n}, {\n".join(steps) + "\n}]}\n"

"""Zhu, Li, Liotard, Cramer, Truhlar, J. Chem. Phys. 110, 5503 (1999)."""

import numpy as np

from solvent.cavity.areas import distances
from solvent.cavity.born import BornRadii
from solvent.data import table
from solvent.models.generalized_born import BornKernel, pair_matrix
from tests.support import data, split
from tests.validation.tables import Table, coordinate, difference, steps

# deck: {name: (atoms, gas, ISCRF=1, ISCRF=2)}
TABLE_II = {
    "water": {"O-H": ("1-2", 0.967, 0.972, 0.972), "HOH": ("2-1-3", 102.4, 100.6, 100.6)},
    "methanol": {
        "O-H": ("1-3", 0.967, 0.970, 0.970),
        "O-C": ("1-2", 1.424, 1.426, 1.429),
        "HOC": ("3-1-2", 106.6, 106.0, 105.5),
    },
    "disulfide": {
        "S-S": ("1-2", 2.121, 2.123, 2.123),
        "S-C": ("1-3", 1.831, 1.831, 1.830),
        "SSC": ("2-1-3", 97.4, 97.7, 97.6),
    },
}


def _polarization(case, rule, points=None):
    symbols, centres = split(case["atoms"])
    rho = np.array([table("sm542_forms")["coulomb_radius"][symbol] for symbol in symbols])
    born = BornRadii(centres, rho, rule, points and np.full(len(rho), points))
    charges = np.array(case["models"]["SM5.42R/AM1/water"]["charges"])
    gamma = BornKernel(distances(centres), born.radii, pair_matrix(symbols, {"C-H": 4.2}, 3.9)).gamma
    return -0.5 * 332.0 * (1.0 - 1.0 / 78.3) * charges @ gamma @ charges


def tables(folder):
    second = Table("SM5.42 Table II: HF/MIDI!6D geometries and their shifts in solution, angstrom and degrees")
    for name, rows in TABLE_II.items():
        jobs = steps(folder, f"sm542_{name}")
        for label, (atoms, *paper) in rows.items():
            ours, (tolerance, decimals) = (
                [coordinate(job, atoms) for job in jobs],
                (0.003, 4) if "-" in label else (0.8, 2),
            )
            second.add(f"{name} {label}, gas", ours[0], paper[0], None, decimals)
            for n in (1, 2):
                second.add(
                    f"{name} {label}, shift, ISCRF={n}", ours[n] - ours[0], paper[n] - paper[0], tolerance, decimals
                )
    adenine, (gas, rigid, relaxed) = (
        Table("SM5.42: 9-methyladenine in water, kcal/mol"),
        steps(folder, "sm542_methyladenine"),
    )
    adenine.add("at the gas-phase geometry", difference(rigid, gas), -13.7, 1.5)
    adenine.add("further on relaxing", difference(relaxed, rigid), -0.3)
    adenine.require("which lies between 0.1 and 0.6", 0.1 <= difference(rigid, relaxed) <= 0.6)

    neutrals = [case for case in data("amsol")["cases"] if not case["charge"]]
    first = Table(
        f"SM5.42 Table I: error of G_P against 400 radial points, {len(neutrals)} neutral solutes, cal/mol",
        "paper (other solutes)",
    )
    exact = np.array([_polarization(case, "gauss-legendre", 400) for case in neutrals])
    for rule, paper in (("trapezoid", (16, 39, 67)), ("gauss-legendre", (0.3, 19, 49))):
        errors = 1e3 * (np.array([_polarization(case, rule) for case in neutrals]) - exact)
        found = {"mean": errors.mean(), "RMS": np.sqrt(np.mean(errors**2)), "largest": np.abs(errors).max()}
        for (label, value), theirs in zip(found.items(), paper, strict=True):
            first.add(f"{rule}, {label}", value, theirs, decimals=1)
    return [second, adenine, first]

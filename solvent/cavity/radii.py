"""The radii of the surface models' cavities. In angstrom."""

from __future__ import annotations

from collections.abc import Collection
from typing import TypedDict

from solvent.cavity import uahf
from solvent.cavity.bonds import Bonds
from solvent.data import table


class Radii(TypedDict):
    bare: list[float]  # for cavitation and dispersion; 0 for an atom without a sphere
    scales: list[float]  # these times `bare` make the electrostatic cavity
    reasons: list[str]


def elements(name: str) -> Collection[str]:
    """Those that a set covers."""
    return list(table("radii")["sets"]["UFF" if name == "UAHF" else name]["radii"])


def assign(name: str, bonds: Bonds, charge: int, acidity: float = 1.0) -> Radii:
    """`acidity` is the solvent's, on which SMD's oxygen depends. An element outside the set gets no sphere."""
    if name == "UAHF":
        bare, reasons = uahf.assign(bonds, charge)
        return Radii(bare=bare, scales=[table("uahf")["scale"]] * len(bare), reasons=reasons)
    chosen, radii = table("radii")["sets"][name], Radii(bare=[], scales=[], reasons=[])
    for atom, symbol in enumerate(bonds.symbols):
        radius, scale, reason = chosen["radii"].get(symbol, 0.0), chosen["scale"], name
        if symbol == "H" and "acidic_hydrogen_scale" in chosen and bonds.count(atom, "N", "O"):
            scale, reason = chosen["acidic_hydrogen_scale"], f"{name}, acidic"
        elif symbol == "C" and "unsaturated_carbon" in chosen and len(bonds.neighbours[atom]) < 4:
            radius, reason = chosen["unsaturated_carbon"], f"{name}, unsaturated"
        elif symbol == "O" and name == "SMD":
            radius += 1.8 * max(0.0, 0.43 - acidity)  # eq. 16 of the SMD paper
        radii["bare"].append(radius)
        radii["scales"].append(scale)
        radii["reasons"].append(reason)
    return radii

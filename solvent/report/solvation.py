"""The per-atom tables and the numbered breakdown, in AMSOL's columns.

The DOCK/ZINC pipeline takes any line of nine words that starts with an integer for an atom's row, and any of six that
starts with "Total:" for the totals. No other line of a report may have those shapes.
"""

from __future__ import annotations

from solvent.report.geometry import labels
from solvent.report.layout import fixed, heading, quantity
from solvent.results import Point, Result
from solvent.units import KCAL_PER_HARTREE

_WIDTHS = (9, 9, 11, 11, 9)  # after the charge, the columns end at 30, 39, 50, 61 and 70


def _cells(*values: float | None) -> str:
    return "".join(
        " " * width if value is None else fixed(value, 2, width) for value, width in zip(values, _WIDTHS, strict=True)
    )


def born_table(result: Result, point: Point) -> list[str]:
    atoms, symbols = point.atoms, result.job.molecule.symbols
    lines = [
        *heading("SOLVATION BY ATOM"),
        " In the following table subtotal= G_P + SS G_CDS.",
        "",
        f"  Atom   Chem.  {point.charge_kind:<8} G_P      Area      Sigma k    SS G_CDS Subtotal   M",
        " number symbol   chg.    (kcal) (Ang**2)  cal/(Ang**2)  (kcal)   (kcal)  value",
        "",
    ]
    rows = list(
        zip(
            symbols,
            point.charges,
            atoms["polarization"],
            atoms["area"],
            atoms["tension"],
            atoms["cds"],
            atoms["points"],
            strict=True,
        )
    )
    for number, (symbol, charge, g_p, area, tension, cds, points) in enumerate(rows, 1):
        lines.append(
            f"{number:4d}       {symbol:<2}{fixed(charge, 2, 8)}{_cells(g_p, area, tension, cds, g_p + cds)}{points:7d}"
        )
    area, g_p, cds = sum(atoms["area"]), point.terms["polarization"], point.terms["cds"]
    if point.molecular_tension is not None:
        share = 1e-3 * point.molecular_tension * area
        lines += ["", f"{' LS Contribution':<21}{_cells(None, area, point.molecular_tension, share, share)}"]
    lines += [
        "",
        f" Total:{fixed(sum(point.charges), 2, 14)}{_cells(g_p, area, None, cds, g_p + cds)}",
        "",
        " By element:",
        "",
    ]
    for element in dict.fromkeys(symbols):
        own_g_p, own_cds = (sum(row[column] for row in rows if row[0] == element) for column in (2, 5))
        lines.append(f" {element:<20}{_cells(own_g_p, None, None, own_cds, own_g_p + own_cds)}")
    if point.molecular_tension is not None:
        lines.append(f" {'LS':<20}{_cells(0.0, None, None, share, share)}")
    return [*lines, f" {'Total:':<20}{_cells(g_p, None, None, cds, g_p + cds)} kcal"]


def cavity_table(result: Result, point: Point) -> list[str]:
    lines, atoms = [*heading("CAVITY"), " ATOM     RADIUS  SCALE  AREA (ANGSTROM**2)  WHY THIS RADIUS"], point.atoms
    for label, radius, scale, area, reason in zip(
        labels(result), atoms["radius"], atoms["scale"], atoms["cavity_area"], atoms["reason"], strict=True
    ):
        lines.append(f" {label:<6}{fixed(radius, 3, 9)}{fixed(scale, 2, 7)}{fixed(area, 2, 12)}          {reason}")
    units = {"CAVITY AREA": "angstrom**2", "CAVITY VOLUME": "angstrom**3"}
    return lines + [
        quantity(label, value, 2 if label in units else 0, units.get(label, "")) for label, value in point.facts.items()
    ]


def breakdown(result: Result, point: Point) -> list[str]:
    terms, heats = result.solvation_kcal_mol(), result.job.method.semiempirical
    extras = {name: value for name, value in point.terms.items() if name != "polarization"}
    g_p, g_cds, g_s = terms["polarization"], sum(extras.values()), point.energy * KCAL_PER_HARTREE
    e_en = g_s - g_p - g_cds

    def line(number: str, label: str, meaning: str, kcal: float, absolute: bool = False) -> str:
        value, unit = (
            (fixed(kcal / KCAL_PER_HARTREE, 7), "a.u.") if absolute and not heats else (fixed(kcal, 3), "kcal")
        )
        return f" {f'({number})':<5}{label} {meaning}".ljust(74 - len(value)) + f"{value} {unit}"

    lines = [
        *heading("FREE ENERGY OF SOLVATION"),
        " Standard state: 1 mol/L in both phases, 298 K. Energies are per mole.",
    ]
    if result.gas_energy is not None:
        lines.append(line("0", "E-EN(g)", "solute in the gas phase", result.gas_energy * KCAL_PER_HARTREE, True))
    lines += [
        line("1", "E-EN(sol)", "electronic-nuclear energy in solution", e_en, True),
        line("2", "G-P(sol)", "polarization free energy", g_p),
        line("3", "G-ENP(sol)", "sum of (1) and (2)", e_en + g_p, True),
        line("4", "G-CDS(sol)", "cavity, dispersion, solvent structure", g_cds),
    ]
    for letter, (name, label) in zip(
        "abc", (("cavitation", "CAV"), ("dispersion", "DIS"), ("repulsion", "REP")), strict=True
    ):
        lines += [line(f"4{letter}", f"G-{label}(sol)", name, extras[name])] if name in extras else []
    lines += [
        line("5", "G-P-CDS(sol)", "sum of (2) and (4)", g_p + g_cds),
        line("6", "G-S(sol)", "total, sum of (1) and (5)", g_s, True),
    ]
    if "total" in terms:
        lines += [
            line("7", "DeltaE-EN(sol)", "distortion, (1) less (0)", terms["enp"] - g_p),
            line("8", "DeltaG-ENP(sol)", "electrostatic part, (3) less (0)", terms["enp"]),
            line("9", "DeltaG-S(sol)", "free energy of solvation, (6) less (0)", terms["total"]),
        ]
    return lines

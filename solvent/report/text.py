"""The text report, in pieces that can be written while a job runs. docs/report.md describes it."""

from __future__ import annotations

import math
import re
import textwrap

from parsers.text import plain_title
from solvent.report import geometry, layout, solvation, vibrations
from solvent.report.layout import entry, fixed, heading, quantity
from solvent.results import Point, Result, Step
from solvent.units import DEBYE_PER_AU, KCAL_PER_HARTREE


def _join(lines: list[str]) -> str:
    return "\n".join(lines) + "\n"


def banner() -> str:
    # cclib picks its GAMESS reader on the words "GAMESS version", and then looks no further.
    return _join(
        [
            f"{layout.BANNER}{layout.FORMAT_VERSION}",
            " The layout is GAMESS-style, but follows no particular GAMESS version.",
        ]
    )


def _title(result: Result) -> str:
    """DOCK wants its "name count" title bare. Any other is quoted, on a line that readers of reports skip."""
    title = result.job.title
    if result.job.dialect == "AMSOL" and re.fullmatch(r"\S+ [+-]?\d+", title):
        return f"   {title}"
    return f' INPUT CARD> "{title}"'


def opening(result: Result) -> str:
    molecule = result.job.molecule
    return _join([
        "",
        f"{layout.JOB}{result.number} OF {result.count} =====",
        _title(result),
        *heading("SETTINGS"),
        *(entry(label, plain_title(text)) for label, text in result.settings.items()),
        entry("TOTAL NUMBER OF ATOMS", str(len(molecule.symbols))),
        entry("CHARGE OF MOLECULE", str(molecule.charge)),
        entry("SPIN MULTIPLICITY", str(molecule.multiplicity)),
        *geometry.starting(result),
        *([*heading("GEOMETRY SEARCH"), ""] if result.job.task.optimises else [""]),
    ])  # fmt: skip


def _final_energy(result: Result, energy: float, remark: str = "") -> str:
    return f" FINAL {result.settings['METHOD'].split()[-1]} ENERGY IS{fixed(energy, 8, 18)} HARTREE{remark}"


def step(result: Result, taken: Step) -> str:
    return _join([
        f" SEARCH POINT {len(result.path)}",
        *geometry.on_path(result, taken.coordinates),
        _final_energy(result, taken.energy, " (FITTED INTEGRALS)" * taken.draft),
        f"     MAXIMUM GRADIENT ={fixed(taken.max_gradient, 6)}    RMS GRADIENT ={fixed(taken.rms_gradient, 6)}",
        "",
    ])  # fmt: skip


def _search_summary(result: Result) -> list[str]:
    found = "SADDLE POINT LOCATED" if result.job.task.run == "saddle" else "EQUILIBRIUM GEOMETRY LOCATED"
    lines = [f"      ***** {found if result.located else 'GEOMETRY SEARCH IS NOT CONVERGED'} *****"]
    lines += [*heading("OPTIMISATION HISTORY"), "              ENERGY (HARTREE)   LARGEST GRAD.     RMS GRAD."]
    for number, s in enumerate(result.path, 1):
        lines.append(
            f" Point {number:<5}{fixed(s.energy, 7, 18)}{fixed(s.max_gradient, 6, 16)}{fixed(s.rms_gradient, 6, 14)}"
            + "  fitted" * s.draft
        )
    if result.scan:
        lowest = min(point.energy for point in result.scan)
        lines += [*heading("RELAXED SCAN"), "              ENERGY (HARTREE)   RELATIVE (KCAL)   COORDINATES"]
        for number, p in enumerate(result.scan, 1):
            values = "".join(fixed(value, 4, 14) for value in p.values)
            lines.append(
                " Point "
                f"{number:<5}{fixed(p.energy, 7, 18)}{fixed((p.energy - lowest) * KCAL_PER_HARTREE, 3, 18)}{values}"
            )
    return lines


def _properties(result: Result, point: Point) -> list[str]:
    lines, names = [*heading("CHARGES"), f" ATOM   {point.charge_kind.upper():>10}"], geometry.labels(result)
    lines += [f" {name:<7}{fixed(charge, 4, 10)}" for name, charge in zip(names, point.charges, strict=True)]
    dipole = [DEBYE_PER_AU * component for component in point.dipole]
    lines += [
        *heading("DIPOLE"),
        *(quantity(axis, value, 3, "debye") for axis, value in zip("XYZ", dipole, strict=True)),
    ]
    lines.append(quantity("SIZE", math.hypot(*dipole), 3, "debye"))
    if point.spin_square is not None:
        lines += [*heading("SPIN"), quantity("EXPECTATION OF S**2", point.spin_square, 4)]
        for name, coupling in zip(names, point.hyperfine_gauss or (), strict=False):
            lines += [] if coupling is None else [quantity(f"ISOTROPIC COUPLING OF {name}", coupling, 2, "gauss")]
    return lines


def _energies(result: Result, point: Point) -> list[str]:
    lines = heading("ENERGY")
    if not result.job.task.optimises:  # a search has printed this line for each of its points
        lines.append(_final_energy(result, point.energy))
    if point.correlation is not None:
        lines += [
            " RESULTS OF MOLLER-PLESSET SECOND-ORDER THEORY",
            quantity("REFERENCE ENERGY", point.energy - point.correlation, 8, "hartree"),
            quantity("CORRELATION ENERGY", point.correlation, 8, "hartree"),
            f" {'E(MP2)=':>34}{fixed(point.energy, 8, 18)} hartree",
            " DONE WITH MP2",
        ]
    lines.append(
        quantity(
            "TOTAL FREE ENERGY IN SOLUTION" if point.terms else "TOTAL ENERGY IN THE GAS PHASE",
            point.energy,
            8,
            "hartree",
        )
    )
    if result.job.method.semiempirical:
        label = "Heat of formation" + " + Delta-G solvation" * bool(point.terms)
        lines.append(quantity(label, point.energy * KCAL_PER_HARTREE, 3, "kcal"))
    return lines


def _gradient(result: Result, point: Point) -> list[str]:
    rows = zip(geometry.labels(result), point.gradient or (), strict=True)
    titles = [*heading("GRADIENT (HARTREE/BOHR)"), f" ATOM   {'X':>13}{'Y':>13}{'Z':>13}"]
    return titles + [f" {name:<7}" + "".join(fixed(x, 6, 13) for x in row) for name, row in rows]


def _paragraph(label: str, text: str) -> list[str]:
    return textwrap.wrap(
        " ".join(map(plain_title, text.split())), 100, initial_indent=f" {label}: ", subsequent_indent="   | "
    )


def closing(result: Result) -> str:
    point, lines = result.point, _search_summary(result) if result.job.task.optimises else []
    lines += [*geometry.cartesian(result), *geometry.internal(result)]
    if point is not None:
        lines += _properties(result, point)
        if point.terms:
            lines += (solvation.born_table if "tension" in point.atoms else solvation.cavity_table)(result, point)
            lines += solvation.breakdown(result, point)
        lines += _energies(result, point) + (_gradient(result, point) if point.gradient else [])
        if (found := result.vibrations) is not None:
            lines += vibrations.frequencies(found) + (vibrations.modes(result, found) if found.modes else [])
            lines += vibrations.thermochemistry(found, point.energy)
    lines += heading("OUTCOME") + [line for note in result.notes for line in _paragraph("Note", note)]
    return _join(
        lines + ([*_paragraph("Not converged", result.failure), layout.FAILURE] if result.failure else [layout.SUCCESS])
    )


def stopped(reason: str) -> str:
    """Ends the report of a job that could not go on."""
    return _join([*heading("OUTCOME"), *_paragraph("Stopped", reason), layout.FAILURE])

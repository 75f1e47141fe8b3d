"""Files for other programs: the path as XYZ, orbitals and modes for Molden, and plots."""

from __future__ import annotations

import io
from typing import Any

import numpy as np

from parsers.elements import NUMBERS
from solvent.report.layout import fixed
from solvent.results import Result, Rows
from solvent.units import ANGSTROM_PER_BOHR, KCAL_PER_HARTREE

_HALF_WIDTH = 10.0  # 1/cm, of the lines of a plotted spectrum


def _vectors(prefixes: Any, rows: Rows, unit: float = 1.0) -> list[str]:
    return [
        f"{prefix}" + "".join(fixed(unit * x, 8, 16) for x in row) for prefix, row in zip(prefixes, rows, strict=True)
    ]


def xyz(results: list[Result]) -> str:
    """A frame for each step of a search, or for each point of a scan; otherwise the geometry alone."""
    lines = []
    for result in results:
        symbols = [f"{symbol:<2}" for symbol in result.job.molecule.symbols]
        frames: list[Any] = list(result.scan or result.path or [result.point or result])
        for frame in frames:
            comment = f"energy_hartree={frame.energy:.8f}" if hasattr(frame, "energy") else "not converged"
            lines += [str(len(symbols)), comment, *_vectors(symbols, frame.coordinates, ANGSTROM_PER_BOHR)]
    return "\n".join(lines) + "\n"


def molden(result: Result, mol: Any = None, state: Any = None) -> str:
    """With a PySCF molecule and its SCF, also the orbitals; AM1 and PM3 have no Gaussian basis to write."""
    symbols, stream = result.job.molecule.symbols, io.StringIO()
    if mol is None:
        prefixes = [f"{symbol:<2}{number:5d}{NUMBERS[symbol]:4d}" for number, symbol in enumerate(symbols, 1)]
        lines = ["[Molden Format]", "[Atoms] AU", *_vectors(prefixes, result.coordinates)]
    else:
        from pyscf.tools import molden as writer

        writer.header(mol, stream)
        for spin, orbitals, levels, count in zip(
            ("Alpha", "Beta"), state.orbitals, state.levels, state.occupied, strict=False
        ):
            occupations = 2.0 / len(state.occupied) * (np.arange(len(levels)) < count)
            writer.orbital_coeff(mol, stream, orbitals, spin=spin, ene=levels, occ=occupations)
        lines = stream.getvalue().splitlines()
    if (found := result.vibrations) is not None:
        lines += ["[FREQ]", *(fixed(value, 2) for value in found.frequencies_cm1)]
        lines += ["[FR-COORD]", *_vectors(symbols, result.coordinates), "[FR-NORM-COORD]"]
        for number, mode in enumerate(found.modes, 1):
            lines += [f"vibration {number}", *_vectors([""] * len(mode), mode)]
        lines += ["[INT]", *(fixed(value, 3) for value in found.intensities_km_mol)]
    return "\n".join(lines) + "\n"


def _search_panel(axes: Any, result: Result) -> None:
    energies = np.array([point.energy for point in result.scan or result.path]) * KCAL_PER_HARTREE
    one_dimensional = bool(result.scan) and len(result.scan[0].values) == 1
    along = [point.values[0] for point in result.scan] if one_dimensional else np.arange(1, len(energies) + 1)
    axes.plot(along, energies - energies.min(), "o-")
    axes.set_xlabel("scanned coordinate (angstrom or degrees)" if one_dimensional else "point")
    axes.set_ylabel("relative energy (kcal/mol)", color="C0")
    if not result.scan:
        other = axes.twinx()
        other.semilogy(along, [max(step.max_gradient, 1e-9) for step in result.path], "s--", color="C1")
        other.set_ylabel("largest gradient (hartree/bohr)", color="C1")


def _spectrum_panel(axes: Any, result: Result) -> None:
    assert result.vibrations is not None
    lines, heights = np.array(result.vibrations.frequencies_cm1), np.array(result.vibrations.intensities_km_mol)
    grid = np.linspace(min(0.0, lines.min(initial=0.0) - 100.0), lines.max(initial=3800.0) + 200.0, 4000)
    axes.plot(grid, (heights / (1.0 + ((grid[:, None] - lines) / _HALF_WIDTH) ** 2)).sum(axis=1))
    axes.set(xlabel="wavenumber (1/cm)", ylabel="infrared intensity (km/mol)")


def plot(results: list[Result], kind: str) -> bytes:
    """A panel for each search or scan and for each spectrum, in a format such as png or pdf."""
    from matplotlib.figure import Figure

    panels = [
        (draw, r)
        for r in results
        for draw, wanted in ((_search_panel, r.path), (_spectrum_panel, r.vibrations))
        if wanted
    ]
    figure, stream = Figure(figsize=(7.0, 3.5 * max(len(panels), 1)), layout="constrained"), io.BytesIO()
    for index, (draw, result) in enumerate(panels, 1):
        axes = figure.add_subplot(len(panels), 1, index)
        axes.set_title(result.job.title[:70], parse_math=False)
        draw(axes, result)
    figure.savefig(stream, format=kind, dpi=120)
    return stream.getvalue()

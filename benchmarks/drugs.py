"""Drug-size jobs at B3LYP/def2-SVP in SMD water, each timed as a whole process with its kernels already compiled."""

from __future__ import annotations

import compileall
import io
import json
import subprocess
import sys
import tarfile
import tempfile
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks import peers
from benchmarks.measuring import Atoms, Process, Table, at_least, at_most, isolated, process
from solvent import resources
from tests.support import ROOT, gaussian

RELEASE_1 = "ee3bbb1"
DECKS = Path(__file__).with_name("decks")
LEVEL = "B3LYP/def2SVP Int=UltraFine"
GRADIENT = f"{LEVEL} SCRF=(SMD,Solvent=Water,Gas=None) Force DensityFit"
FREQUENCIES = f"{LEVEL} SCRF=(SMD,Solvent=Water) Freq"
_PATIENCE = 8  # PySCF is stopped after so many times our time
_WARM_UP = "HF/cc-pVTZ SCRF=SMD Opt Freq", "B3LYP/cc-pVTZ SCRF=SMD Opt Freq NMR Polar DensityFit"


@dataclass(frozen=True)
class Job:
    """A finished process, with the last step of its JSON record."""

    used: Process
    record: dict[str, Any]

    @property
    def atoms(self) -> Atoms:
        """Its final geometry."""
        pairs = zip(self.record["symbols"], self.record["coordinates_angstrom"], strict=True)
        return [[symbol, *place] for symbol, place in pairs]

    def peak(self, allowed_mb: float) -> str:
        """Its largest resident size beside its budget."""
        return f"{self.used.peak_mb:,.0f} of {allowed_mb:,.0f}" + " **missed**" * (self.used.peak_mb > allowed_mb)


def deck(name: str, route: str | None = None) -> str:
    """One of the decks, as it stands or with another route."""
    text = (DECKS / f"{name}.gjf").read_text()
    return text if route is None else f"# {route}\n{text.partition(chr(10))[2]}"


def _launch(text: str, tree: Path, *flags: str, threads: int = 1) -> Job:
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "job.gjf").write_text(text)
        line = [sys.executable, str(tree / "bin" / "smx-run"), "job.gjf", "--json", "job.json", *flags]
        used = process(line, folder, threads=threads)
        return Job(used, json.loads(Path(folder, "job.json").read_text())["steps"][-1])


def byte_compile(tree: Path) -> None:
    """As pip does when it installs. With PYTHONDONTWRITEBYTECODE set, every run of a checkout would do it anew."""
    for package in ("parsers", "solvent"):
        compileall.compile_dir(tree / package, quiet=1)


@cache
def _warm(tree: Path) -> None:
    for route in _WARM_UP if tree == ROOT else (GRADIENT,):
        _launch(gaussian(route), tree)


@cache
def run(name: str, route: str | None, *flags: str, tree: Path = ROOT, threads: int = 1) -> Job:
    """Once in a run of the benchmarks, however many tables show it."""
    _warm(tree)
    job = _launch(deck(name, route), tree, *flags, threads=threads)
    print(f"{name}, {route or 'Opt Freq'} {' '.join(flags)}: {job.used.cpu:.1f} s", file=sys.stderr, flush=True)
    return job


def release_1() -> Path | None:
    """Its tree, from this clone's history."""
    tree = ROOT / "build" / RELEASE_1
    if not tree.exists():
        archive = subprocess.run(["git", "archive", RELEASE_1], cwd=ROOT, capture_output=True, check=False)
        if archive.returncode:
            return None
        with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
            files.extractall(tree, filter="data")
    byte_compile(tree)
    return tree


def against_release_1() -> Iterator[Table]:
    """G is release 1's time for a fitted energy and gradient, without a gas-phase reference."""
    columns = ["", "G, s", "energy and gradient, s", "in G", "Freq, s", "in G", "Opt Freq, s", "in G", "steps"]
    table = Table("Beside release 1, CPU seconds", columns)
    old = release_1()
    if old is None:
        table.remarks.append(f"This clone lacks commit {RELEASE_1}: skipped.")
    for name in ("paracetamol", "caffeine", "ibuprofen") if old else ():
        before, step = run(name, GRADIENT, tree=old), run(name, GRADIENT)
        whole, unit, cells = run(name, None), before.used.cpu, []
        for job, target in ((step, 0.333), (run(name, FREQUENCIES), 5), (whole, 10)):
            cells += [job.used.cpu, at_most(job.used.cpu / unit, target)]
        table.add(name, unit, *cells, len(whole.record["path_energies_hartree"]))
        energies, gradients = (
            [job.record[key] for job in (before, step)] for key in ("energy_hartree", "gradient_hartree_bohr")
        )
        table.agree(f"The energies of {name}", energies[0] - energies[1], 2e-7, "hartree")
        table.agree("Its gradients", np.abs(np.subtract(*gradients)).max(), 2e-6, "hartree/bohr")
    yield table


def against_pyscf() -> Iterator[Table]:
    """Ours also has infrared intensities, the grid's derivatives, the exact energy and the gas-phase reference."""
    table = Table("`Freq` beside PySCF's density-fitted Hessian, CPU seconds", ["", "ours", "PySCF", "times as fast"])
    for name in ("alanine", "paracetamol"):
        ours = run(name, FREQUENCIES)
        seconds, theirs = isolated(peers.pyscf_frequencies, ours.atoms, _PATIENCE * ours.used.cpu)
        table.add(name, ours.used.cpu, seconds, at_least(seconds / ours.used.cpu, 5))
        if theirs is None:
            table.remarks.append(f"{name}: PySCF was stopped, so its time and the ratio are lower bounds.")
            continue
        mine = np.array(ours.record["frequencies_cm1"])
        apart = np.abs(mine - np.sort(theirs))[mine > 200.0]
        table.remarks.append(
            f"{name}, above 200 1/cm: {apart.mean():.1f} 1/cm apart on average, at most {apart.max():.1f}."
        )
    yield table


def threads() -> Iterator[Table]:
    """It needs an otherwise idle machine.

    The cores kept busy, CPU over elapsed time, do not follow the drift in a virtual machine's speed as the ratio does.
    """
    columns = ["", "one", "two", "times as fast", "cores kept busy", "seconds that the host withheld"]
    table = Table("Threads, elapsed seconds", columns)
    if resources.available_cores() < 2:
        table.remarks.append("There is one core: skipped.")
    else:
        for name in ("paracetamol", "caffeine", "ibuprofen"):
            for label, route in (("energy and gradient", GRADIENT), ("Freq", FREQUENCIES)):
                one, two = run(name, route), run(name, route, threads=2)
                ratio = at_least(one.used.wall / two.used.wall, 1.7)
                busy = two.used.cpu / two.used.wall
                table.add(f"{name}, {label}", one.used.wall, two.used.wall, ratio, busy, two.used.withheld)
            table.agree(
                f"The energies of {name}", one.record["energy_hartree"] - two.record["energy_hartree"], 1e-8, "hartree"
            )
    yield table


def _size_row(table: Table, name: str, gradient_mb: int, frequencies_mb: int) -> None:
    cells: list[str | float] = []
    for route, allowed in ((GRADIENT, gradient_mb), (FREQUENCIES, frequencies_mb)):
        job = run(name, route, *(() if allowed == resources.DEFAULT_MEMORY_MB else ("--memory", str(allowed))))
        cells += [job.used.cpu, job.peak(allowed)]
    table.add(name, len(job.record["symbols"]), job.record["settings"]["BASIS FUNCTIONS"], *cells)


_SIZE_COLUMNS = ["", "atoms", "functions", "energy and gradient, s", "peak, MB", "Freq, s", "peak, MB"]


def sizes() -> Iterator[Table]:
    """Up to 33 atoms in the default memory, and one job again in much less."""
    table = Table("Growth with size, CPU seconds", _SIZE_COLUMNS)
    for name in ("alanine", "paracetamol", "caffeine", "ibuprofen"):
        _size_row(table, name, 4000, 4000)
    _size_row(table, "paracetamol", 700, 1100)
    roomy, cramped = run("paracetamol", FREQUENCIES).record, run("paracetamol", FREQUENCIES, "--memory", "1100").record
    table.agree("Paracetamol's two energies", roomy["energy_hartree"] - cramped["energy_hartree"], 1e-8, "hartree")
    table.agree(
        "Its frequencies", np.abs(np.subtract(roomy["frequencies_cm1"], cramped["frequencies_cm1"])).max(), 0.05, "1/cm"
    )
    yield table


def imatinib() -> Iterator[Table]:
    """This takes an hour and 16 GB."""
    table = Table("Imatinib, CPU seconds", _SIZE_COLUMNS)
    _size_row(table, "imatinib", 8000, 16000)
    yield table

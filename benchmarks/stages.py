"""The hot stages of an ibuprofen job, with their arithmetic beside this machine's rate for a large matrix product."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from benchmarks import grid_arithmetic
from benchmarks.drugs import FREQUENCIES, deck
from benchmarks.measuring import Table, isolated, timed
from solvent import resources
from solvent.coupling.free_energy import FreeEnergy
from solvent.hamiltonians.abinitio.response import fitted_curvature, repulsion_kernel, skeleton
from solvent.hamiltonians.abinitio.system import GaussianSystem
from solvent.units import ANGSTROM_PER_BOHR
from tests import support


class Stage(NamedTuple):
    """`flops` counts its matrix products alone, one in single precision as a half; None where loops do the work."""

    name: str
    seconds: float
    flops: float | None = None


def _measure() -> tuple[float, list[Stage]]:
    resources.reuse_memory()
    support.step(support.gaussian(f"{FREQUENCIES} DensityFit"))
    square = np.random.default_rng(0).normal(size=(2, 2000, 2000))
    rate = 2.0 * 2000**3 / timed(lambda: square[0] @ square[1], 3)[0]
    job = support.plan(deck("ibuprofen", f"{FREQUENCIES} DensityFit"))
    energy, centres = FreeEnergy(job), np.array(job.molecule.coordinates) / ANGSTROM_PER_BOHR
    held = energy.evaluate(centres, False, rough=True).held
    orbitals = energy.wavefunction(centres, held).spins
    energy.release()
    system: GaussianSystem = energy.system(centres)
    stages: list[Stage] = []

    def stage(name, work, flops=None):
        seconds, outcome = timed(work)
        stages.append(Stage(name, seconds, flops))
        return outcome

    densities, (v, o), moves = orbitals[0].density[None], orbitals[0].gaps.shape, centres.size
    repulsion, xc, n = system.two_electron, system.functional, system.mol.nao
    seconds, (part,) = timed(lambda: repulsion.fitted)
    rows, fit = len(part.integrals.raw), part.integrals.rank
    stages.append(Stage("fitting: integrals and metric", seconds, rows * fit**2))
    stage("fitting: J and K, a cycle", lambda: repulsion.energy(densities, True), fit * o * (4.0 * rows + n * n))
    stage("fitting: gradient", lambda: repulsion.gradient(densities, densities, True))
    on_grid = grid_arithmetic.flops(xc, o, moves)
    stage("functional: fine grid, a build", lambda: xc.matrices(densities), on_grid.build)
    stage("functional: coarse grid, a cycle", lambda: xc.coarse.matrices(densities), on_grid.coarse_build)
    stage("functional: gradient of a step", lambda: xc.gradient(densities, None, True, rough=True), on_grid.gradient)
    field = stage("solvent: surface and matrices", lambda: energy.model.prepare(system, held))
    stage("solvent: integrals and first cycle", lambda: field.respond(densities[0].copy()))
    stage("solvent: a cycle", lambda: field.respond(0.999 * densities[0]))
    stage("solvent: gradient", lambda: field.gradient(densities[0]))
    stage("exact J and K of both phases", lambda: repulsion.exact_once([densities, densities]))

    spins = [skeleton.moving(system.mol, orbitals[0])]
    flops = fit * (3.0 * n * o * fit + moves * o * o * (2.0 * o + v + moves) + 12.0 * o * o * fit + 24.0 * rows * o)
    stage("Hessian: fitted two-electron terms", lambda: fitted_curvature.curvature(part, spins, lambda *_: None), flops)
    stage("Hessian: functional (share: at most)", lambda: xc.curvature(orbitals, [spins[0].occupied]), on_grid.hessian)
    stage("Hessian: solvent", lambda: field.curvature(orbitals, [spins[0].occupied]))
    pairs, rotations = float(o * v), [np.random.default_rng(0).normal(size=(moves, v, o)) / np.sqrt(o * v)]
    kernels = stage(
        "response: exchange matrix", lambda: repulsion_kernel.fitted([part], orbitals), 0.75 * pairs**2 * fit
    )
    stage(
        "response: repulsion, a cycle", lambda: [k.apply(rotations) for k in kernels], moves * pairs * (pairs + 2 * fit)
    )
    of_functional, of_solvent = xc.kernel(orbitals), field.kernel(orbitals)
    stage("response: functional, a cycle (share: at most)", lambda: of_functional.apply(rotations), on_grid.response)
    stage("response: solvent, a cycle", lambda: of_solvent.apply(rotations))
    return rate, stages


def stages() -> Iterator[Table]:
    """On one thread."""
    rate, found = isolated(_measure)
    table = Table("The stages of ibuprofen", ["", "CPU seconds", "share of the DGEMM rate"])
    for name, seconds, flops in found:
        table.add(name, seconds, f"{flops / seconds / rate:.0%}" if flops else "")
    table.remarks.append(f"DGEMM runs at {rate / 1e9:.0f} GFlop/s.")
    yield table

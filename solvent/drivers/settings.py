"""What is known of a job before anything is computed: its settings in words, and notes on them."""

from __future__ import annotations

import numpy as np

from parsers.plan import ANY_ATOM, Constraint, Job
from solvent.coupling.free_energy import FreeEnergy
from solvent.results import Result
from solvent.units import ANGSTROM_PER_BOHR

_RUNS = {
    "energy": "energy",
    "gradient": "gradient",
    "minimum": "optimisation",
    "saddle": "saddle-point search",
    "irc": "intrinsic reaction coordinate",
    "scan": "rigid scan",
}
_SOLVENT_RESPONSES = {
    True: "in equilibrium",
    False: "out of equilibrium",
    None: "in equilibrium with a static field only",
}
_REFERENCES = {"SAME": "same geometry", "OPT": "optimised separately", "NONE": "none"}


def is_analytic(energy: FreeEnergy) -> bool:
    """Whether the job's Hessians are analytic."""
    return energy.has_analytic_hessian and energy.job.task.hessian != "numeric"


def is_costly(energy: FreeEnergy) -> bool:
    """Whether every evaluation counts. A cheap job takes release 1's steps, and so gives its very numbers."""
    return energy.hamiltonian.has_draft or energy.hamiltonian.has_rough


def starts_analytically(energy: FreeEnergy) -> bool:
    """Whether a search for a saddle point starts from an analytic Hessian."""
    return is_analytic(energy) and (is_costly(energy) or energy.job.task.ends is not None)


def takes_drafts(energy: FreeEnergy) -> bool:
    """Whether the job's gradients come from fitted integrals. One that asks for a gradient gets the exact one."""
    job = energy.job
    on_the_way = job.task.needs_gradient and job.task.run not in ("gradient", "scan") and len(job.molecule.symbols) > 1
    return energy.hamiltonian.has_draft and on_the_way


def _fitted_parts(energy: FreeEnergy) -> list[str]:
    task = energy.job.task
    parts = ["the gradients"] if takes_drafts(energy) else []
    at_the_start = task.run == "saddle" and starts_analytically(energy)
    if (task.frequencies or task.run == "irc" or at_the_start) and len(energy.job.molecule.symbols) > 1:
        fitted = energy.hamiltonian.has_draft_hessian if is_analytic(energy) else takes_drafts(energy)
        parts += ["the Hessian"] if fitted else []
    if task.has_spectra and energy.hamiltonian.has_draft:
        parts.append("the response to fields")
    return parts


def _constraint(constraint: Constraint) -> str:
    action = "frozen"
    if constraint.release:
        action = "released"
    elif constraint.start_only:
        action = "free, starting"
    elif constraint.steps:
        action = f"scanned in {constraint.steps} steps of {constraint.increment:g}"
    if constraint.value is not None:
        action += f" at its value {constraint.value:+g}" if constraint.relative else f" at {constraint.value:g}"
    atoms = "-".join("*" if atom == ANY_ATOM else str(atom + 1) for atom in constraint.atoms)
    return f"{constraint.kind} {atoms} {action}"


def _search_settings(job: Job) -> dict[str, str]:
    task = job.task
    settings = {}
    if task.optimises:
        kept = task.keep_symmetry and not (task.constraints or task.zmatrix or task.ends)
        settings["GRADIENT THRESHOLD"] = f"{task.thresholds.max_gradient:.1e} hartree/bohr"
        settings["STARTING SYMMETRY"] = "kept" if kept else "not imposed"
    if task.ends:
        settings["START"] = f"{'a guess' if task.ends.guessed else 'halfway'} between a reactant and a product"
    if task.path:
        names = [{1: "forward", -1: "reverse"}[sign] for sign in task.path.directions]
        unit = "amu**1/2 bohr" if task.path.mass_weighted else "bohr"
        settings["DIRECTIONS"] = " and ".join(names) or "downhill"
        settings["STEPS"] = f"at most {task.path.points} in each, of {task.path.step:g} {unit}"
    if task.zmatrix:
        settings["Z-MATRIX VARIABLES"] = str(len(task.zmatrix.variables))
    for number, constraint in enumerate(task.constraints, 1):
        settings[f"CONSTRAINT {number}"] = _constraint(constraint)
    return settings


def _frequency_settings(energy: FreeEnergy) -> dict[str, str]:
    job = energy.job
    settings = {"HESSIAN": "analytic" if is_analytic(energy) else "central differences of analytic gradients"}
    if frozen := set(job.task.hessian_frozen):
        settings["PARTIAL HESSIAN"] = f"{len(frozen)} of {3 * len(job.molecule.symbols)} coordinates frozen"
    if job.task.project_gradient:
        settings["PROJECTED OUT"] = "the direction of the gradient"
    if job.molecule.masses:
        settings["ISOTOPES"] = ", ".join(f"atom {atom + 1} {mass:.4f}" for atom, mass in job.molecule.masses)
    if job.task.frequency_scale != 1.0:
        settings["THERMOCHEMISTRY SCALE"] = f"{job.task.frequency_scale:.4f}"
    return settings


def _spectra_settings(job: Job) -> dict[str, str]:
    task = job.task
    settings = {}
    if wanted := task.excitations:
        kinds = {"singlets" if job.method.reference == "R" else "states": wanted.same_spin, "triplets": wanted.triplets}
        counts = " and ".join(f"{count} {kind}" for kind, count in kinds.items() if count)
        settings["EXCITATIONS"] = f"{counts}; {'Tamm-Dancoff' if wanted.tamm_dancoff else 'full linear response'}"
        settings["ORBITALS NOT EXCITED"] = str(wanted.frozen_orbitals)
        if job.solvation:
            settings["SOLVENT IN EXCITATIONS"] = _SOLVENT_RESPONSES[wanted.equilibrium]
    if task.shieldings:
        settings["SHIELDINGS"] = "GIAO"
    if fields := task.polarisabilities:
        settings["POLARISABILITY"] = "static and dynamic" if fields.frequencies else "static"
        if job.solvation:
            equilibrium = fields.equilibrium
            if equilibrium is None and not fields.frequencies:
                equilibrium = True
            settings["SOLVENT IN POLARISABILITY"] = _SOLVENT_RESPONSES[equilibrium]
    return settings


def _settings(energy: FreeEnergy) -> dict[str, str]:
    job = energy.job
    run = "starting orbitals only" if job.method.guess_only else _RUNS[job.task.run]
    settings = {"RUN": f"{run} and frequencies" if job.task.frequencies else run} | energy.hamiltonian.settings
    if parts := _fitted_parts(energy):
        settings["FITTED INTEGRALS"] = f"for {' and '.join(parts)}; the final energy is exact"
    if energy.model is not None and (options := job.solvation) is not None:
        settings |= energy.model.settings
        settings["DENSITY"] = "of the gas phase (NOPOL)" if options.nopol else "polarised by the solvent"
        settings["GAS-PHASE REFERENCE"] = _REFERENCES[options.gas] if options.gas_heat is None else "given by the deck"
    settings |= _search_settings(job)
    if job.task.frequencies:
        settings |= _frequency_settings(energy)
    return settings | _spectra_settings(job)


def _notes(energy: FreeEnergy) -> list[str]:
    task = energy.job.task
    model = energy.model
    notes = [*energy.job.notes, *energy.hamiltonian.notes, *(model.notes if model else ())]
    if task.frequencies and task.hessian == "analytic" and not energy.has_analytic_hessian:
        notes.append("This calculation has no analytic Hessian, so differences of analytic gradients are taken.")
    if model is not None and task.needs_gradient and not model.exact_gradient:
        notes.append("The fixed-cavity gradient is an approximation: it is not the derivative of the energy.")
    if model is not None and task.frequencies and not model.continuous:
        notes.append(
            "With tessera points at the mean of their corners, frequencies are noisy. POINTS=CENTROID avoids that."
        )
    return notes


def opening(energy: FreeEnergy, number: int, count: int) -> Result:
    """The result of job `number` (from 1) of `count`, with nothing computed yet."""
    coordinates = np.array(energy.job.molecule.coordinates) / ANGSTROM_PER_BOHR
    return Result(energy.job, number, count, _settings(energy), coordinates.tolist(), _notes(energy))

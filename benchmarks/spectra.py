"""The spectra of caffeine at B3LYP/def2-SVP in water, as whole processes."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from benchmarks import peers
from benchmarks.drugs import run
from benchmarks.measuring import Table, at_least, isolated
from solvent import resources

_LEVEL = "B3LYP/def2SVP SCRF=(CPCM,Solvent=Water)"
_STATES = 10
_EXCITATIONS = f"TD(NStates={_STATES},Full)"
_CRAMPED_MB = 1100
_PATIENCE = 4  # PySCF is stopped after so many times our time


def spectra() -> Iterator[Table]:
    """Ours also has the exact ground state and the gas-phase reference."""
    table = Table("Spectra of caffeine", ["", "CPU seconds", "peak, MB", "in little memory, s", "peak, MB"])
    quantities = {_EXCITATIONS: "excitations_ev", "NMR": "shieldings_ppm", "Polar": "polarizability_bohr3"}
    for keyword, name in quantities.items():
        route = f"{_LEVEL} {keyword}"
        roomy, cramped = run("caffeine", route), run("caffeine", route, "--memory", str(_CRAMPED_MB))
        table.add(
            keyword,
            roomy.used.cpu,
            roomy.peak(resources.DEFAULT_MEMORY_MB),
            cramped.used.cpu,
            cramped.peak(_CRAMPED_MB),
        )
        table.agree(
            f"The two runs' {name}", np.abs(np.subtract(roomy.record[name], cramped.record[name])).max(), 1e-3, ""
        )
    yield table

    ours = run("caffeine", f"{_LEVEL} {_EXCITATIONS}")
    radii = [1.1 * radius for radius in ours.record["radii_angstrom"]]
    seconds, theirs = isolated(peers.pyscf_excitations, ours.atoms, radii, _STATES, _PATIENCE * ours.used.cpu)
    table = Table("Ten states beside PySCF's density-fitted TDDFT, CPU seconds", ["ours", "PySCF", "times as fast"])
    table.add(ours.used.cpu, seconds, at_least(seconds / ours.used.cpu, 3))
    if theirs is None:
        table.remarks.append("PySCF was stopped before it had finished, so its time and the ratio are lower bounds.")
    else:
        table.agree("The energies", np.abs(np.subtract(ours.record["excitations_ev"], theirs)).max(), 0.005, "eV")
    yield table

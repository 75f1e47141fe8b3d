"""What the fast default gives: frequencies beside Gaussian's logs, and a minimum beside that of --exact.

`python -m tests.validation.fast_default FOLDER` also takes the largest log, which alone needs a quarter of an hour.
"""

import json
import sys
from pathlib import Path

import numpy as np

from benchmarks.drugs import LEVEL, deck
from solvent.units import GAS_CONSTANT_KCAL
from tests.support import DATA
from tests.validation.tables import KCAL, Table, kept_step


def _logs(folder, most_functions):
    table = Table("Frequencies beside Gaussian's logs", "Gaussian")
    cases = json.loads((DATA / "frequencies" / "expected.json").read_text())
    for file, case in sorted(cases.items(), key=lambda item: item[1]["basis_functions"]):
        if case["basis_functions"] > most_functions:
            break
        name = file.removesuffix(".gjf")
        found = kept_step(folder / "fast_default", name, DATA / "frequencies" / file)
        table.add(f"{name}: energy", found["energy_hartree"], case["energy_hartree"], case["tolerance"], 6)
        ours, theirs = np.array(found["frequencies_cm1"]), np.array(case["frequencies_cm1"])
        worst = (np.abs(ours - theirs) * (np.abs(theirs) > 200.0)).argmax()
        table.add(f"{name}: the frequency furthest off", ours[worst], theirs[worst], 8.0, 1)
        thermal = found["thermochemistry"][0]
        turns = np.log(case["symmetry_number"] / thermal["symmetry_number"])
        gibbs = thermal["gibbs_correction_hartree"] + GAS_CONSTANT_KCAL * thermal["temperature_k"] * turns / KCAL
        table.add(f"{name}: Gibbs correction", gibbs, case["gibbs_correction_hartree"], 0.001, 6)
    return table


def _minima(folder):
    table = Table("The optimised energy, by default and with --exact", "--exact")
    for name in ["paracetamol"]:
        path = folder / "fast_default" / f"{name}.gjf"
        path.write_text(deck(name, f"{LEVEL} SCRF=(SMD,Solvent=Water,Gas=None) Opt"))
        fast, exact = (
            kept_step(folder / "fast_default", name, path),
            kept_step(folder / "fast_default", f"{name}_exact", path, exact=True),
        )
        table.add(name, fast["energy_hartree"], exact["energy_hartree"], 2e-5, 7)
    return table


def tables(folder):
    yield _logs(folder, most_functions=500)
    yield _minima(folder)


if __name__ == "__main__":
    print(_logs(Path(sys.argv[1]), most_functions=np.inf))

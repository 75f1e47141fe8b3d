"""Fit this project's ab initio parameters for the SM5.42 equations: python -m fitting.fit_sm542 DATA_FOLDER

The folder holds solvation.csv and solutes.xyz, as docs/parameters.md describes. An interrupted run resumes.
"""

from __future__ import annotations

import argparse
import csv
import json
from collections import Counter
from pathlib import Path
from typing import Any

from fitting import calculations, dipoles, regression
from fitting.calculations import LEVELS, Atoms
from solvent import data, resources
from solvent.models import sm542_parameters
from solvent.models.tensions import ELEMENT_TERMS

_TEST_FORMULA = Counter(C=6, H=7, N=5)  # 9-methyladenine tests the fit, so neither it nor an isomer may enter
_SOURCE = (
    "this project's own fit to the SM5.42 equations, NOT the published parameters; "
    "data from FreeSolv (Mobley, Guthrie) and Solv@TUM (CC BY-SA 4.0)"
)


def read_solutes(path: Path) -> dict[str, Atoms]:
    lines, solutes = iter(path.read_text().splitlines()), {}
    for count in filter(str.strip, lines):
        name = next(lines).strip()
        rows = [next(lines).split() for _ in range(int(count))]
        solutes[name] = [[row[0], *map(float, row[1:4])] for row in rows]
    return solutes


def fit_level(name: str, folder: Path, cache: Path, jobs: int) -> dict[str, Any]:
    level, stem = LEVELS[name], sm542_parameters.BUILT_IN[name]

    def covered(atoms: Atoms) -> bool:
        return not any(atom[0] in level.lacks for atom in atoms)

    smiles = {text: (text,) for text in dipoles.training_smiles()}
    references = [
        r for r in calculations.cached(cache / "dipoles", dipoles.reference_dipole, smiles, jobs) if covered(r["atoms"])
    ]
    geometries = [*(reference["atoms"] for reference in references), dipoles.conformer("c1ccccc1")]
    tasks: dict[str, tuple[Any, ...]] = {json.dumps(atoms): (level, atoms) for atoms in geometries}
    *populations, benzene = calculations.cached(cache / f"{stem}_charges", calculations.populations, tasks, jobs)
    cm2, dipole_errors = regression.fit_cm2(references, populations, benzene)
    print(name, dipole_errors, flush=True)

    solutes = {
        key: atoms
        for key, atoms in read_solutes(folder / "solutes.xyz").items()
        if covered(atoms)
        and sum(atom[0] != "H" for atom in atoms) <= level.most_heavy_atoms
        and Counter(atom[0] for atom in atoms) != _TEST_FORMULA
    }
    with (folder / "solvation.csv").open(newline="") as stream:
        measurements = [row for row in csv.DictReader(stream) if row["solute"] in solutes]
    organic = {row["solute"] for row in measurements if row["solvent"] != "water"}
    start = data.table("sm542_am1") | {"cm2": cm2}
    tasks = {
        json.dumps([key, atoms, cm2, key in organic]): (level, atoms, start, key in organic)
        for key, atoms in solutes.items()
    }
    found = calculations.cached(cache / f"{stem}_solutes", calculations.electrostatics, tasks, jobs)
    tensions, errors = regression.fit_tensions(measurements, dict(zip(solutes, found, strict=True)))
    print(name, errors, flush=True)
    return {
        "format": sm542_parameters.FORMAT,
        "format_version": sm542_parameters.FORMAT_VERSION,
        "method": name,
        "origin": "fitted",
        "source": _SOURCE,
        "validation": {"dipole_reference": dipoles.LEVEL, "folds": regression.FOLDS} | dipole_errors | errors,
        "d_shell_scaling": "invariant",
        "elements": [element for element in ELEMENT_TERMS if element not in level.lacks],
        "cm2": cm2,
    } | tensions


def as_text(content: dict[str, Any]) -> str:
    """JSON with one line for each row of a table."""

    def entry(value: Any) -> str:
        if isinstance(value, dict) and any(isinstance(row, dict) for row in value.values()):
            return "{\n" + ",\n".join(f'  "{key}": {json.dumps(row)}' for key, row in value.items()) + "\n }"
        return json.dumps(value)

    return "{\n" + ",\n".join(f' "{key}": {entry(value)}' for key, value in content.items()) + "\n}\n"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--level", action="append", choices=LEVELS, help="default: all")
    parser.add_argument("--cache", type=Path, default=Path("build/fit"))
    parser.add_argument("--out", type=Path, default=data.FOLDER)
    parser.add_argument("--jobs", type=int, default=resources.available_cores())
    arguments = parser.parse_args()
    resources.use_threads(1)
    for name in arguments.level or LEVELS:
        content = fit_level(name, arguments.folder, arguments.cache, arguments.jobs)
        (arguments.out / f"{sm542_parameters.BUILT_IN[name]}.json").write_text(as_text(content))


if __name__ == "__main__":
    main()

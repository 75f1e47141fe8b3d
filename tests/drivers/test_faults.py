"""Jobs that once failed without need, and results that deserve a word."""

import itertools
from dataclasses import replace

import numpy as np
import pytest

from solvent.coupling.free_energy import FreeEnergy
from solvent.drivers import frequencies
from solvent.errors import NotConverged
from tests.support import DATA, WATER, gamess, gaussian, joined, molecule, run, step

AXES = {"x": (1, 0, 0), "y": (0, 1, 0), "z": (0, 0, 1), "oblique": (0.48, 0.6, 0.64)}


def spoil(monkeypatch, change):
    """Pass each point, and whether it is in solution, through `change`."""
    evaluate = FreeEnergy.evaluate

    def spoiled(self, coordinates, gradient, solvated, *more, **options):
        return change(evaluate(self, coordinates, gradient, solvated, *more, **options), solvated)

    monkeypatch.setattr(FreeEnergy, "evaluate", spoiled)


@pytest.mark.parametrize("symbols", ["OCO", "HCN", "HCCH"])
def test_a_linear_molecule_optimises_in_every_orientation_and_order(symbols):
    places = 1.17 * (np.arange(len(symbols)) - (len(symbols) - 1) / 2)
    orders = list(itertools.permutations(range(len(symbols))))[:: len(symbols) ** 2 // 4]
    found = [
        step(gaussian(f"AM1 Opt {keyword}", joined([symbols[n] for n in order], np.outer(places[list(order)], axis))))
        for (order, axis), keyword in zip(itertools.product(orders, AXES.values()), itertools.cycle(["", "", "NoSymm"]))
    ]
    assert np.ptp([one["energy_hartree"] for one in found]) < 1e-6
    assert max(len(one["path_energies_hartree"]) for one in found) < 9


def test_carbon_dioxide_with_its_carbon_first():
    """The energy is release 1's for the same molecule along z."""
    found = step(gaussian("HF/STO-3G Opt Freq", [["C", 0, 0, 0], ["O", 1.17, 0, 0], ["O", -1.17, 0, 0]]))
    assert found["energy_hartree"] == pytest.approx(-185.068390, abs=2e-6)
    assert len(found["frequencies_cm1"]) == 4


@pytest.mark.parametrize("task", ["", "Opt Freq"])
def test_only_a_gas_phase_that_was_asked_for_can_fail_a_job(task, monkeypatch):
    def without_gas(point, solvated):
        if not solvated:
            raise NotConverged("the SCF did not converge")
        return point

    alone = step(gaussian(f"PM3 SCRF=(SM5.42,Gas=None) {task}"))
    spoil(monkeypatch, without_gas)
    found = step(gaussian(f"PM3 SCRF=SM5.42 {task}"))
    assert found["energy_hartree"] == pytest.approx(alone["energy_hartree"], abs=1e-9) and set(found) == set(alone)
    assert "total" not in found["solvation_kcal_mol"] and "solvation is missing" in found["notes"][0]
    assert "gas-phase reference" in run(gaussian(f"PM3 SCRF=(SM5.42,Gas=Same) {task}"))[0][0]["failure"]


def test_a_nan_stops_the_job_at_once(monkeypatch):
    points = []

    def second_is_nan(point, _):
        points.append(point)
        return replace(point, gradient=[[0, 0, 0], [0, np.nan, 0], [0, 0, 0]]) if len(points) == 2 else point

    spoil(monkeypatch, second_is_nan)
    (found,), report = run(gaussian("PM3 Opt Freq"))
    assert len(points) == 2 and "the gradient of H2 is not a number" in found["failure"]
    assert "energy_hartree" not in found and " nan" not in report


@pytest.mark.parametrize("route", ["HF/6-31G Freq", "B3LYP/6-31G SCRF=SMD Opt Freq", "MP2/6-31G Freq", "PM3 Freq"])
def test_a_proton_has_the_sackur_tetrode_free_energy(route):
    """-6.28 kcal/mol at 298.15 K and 1 atm."""
    found = step(gaussian(route, [["H", 0, 0, 0]], 1))
    assert found["thermochemistry"][0]["gibbs_correction_hartree"] == pytest.approx(-0.010000, abs=2e-6)
    assert route.startswith("PM3") or found.get("gas_energy_hartree", found["energy_hartree"]) == 0.0


def test_a_bond_that_is_made_or_broken_is_noted():
    ylide = [["N", 0, 0, 0], ["H", 0, 0, 1.05], ["F", 0, 0, 2.6]]
    ylide += [["H", 0.95 * np.cos(t), 0.95 * np.sin(t), -0.35] for t in np.arange(3) * 2 * np.pi / 3]
    assert step(gaussian("PM3 Opt", ylide))["notes"][0].startswith(
        "The optimisation has broken the bond N1-H2 and made the bond H2-F3."
    )
    assert step(gaussian("PM3 Opt", molecule("methanol")["atoms"]))["notes"] == []


def hessian_run(groups, atoms):
    return step(gamess({"CONTRL": "RUNTYP=HESSIAN", "BASIS": "GBASIS=PM3", "FORCE": "METHOD=SEMINUM"} | groups, atoms))


def test_a_frozen_atom_vibrates_as_one_of_infinite_mass():
    atoms = [["F", 0, 0, 0], ["H", 0.54, 0.54, 0.54]]
    free = hessian_run({}, atoms)["frequencies_cm1"]
    frozen = hessian_run({"STATPT": "IFREEZ(1)=1,2,3"}, atoms)["frequencies_cm1"]
    assert frozen == pytest.approx([free[0] / np.sqrt(1.0 + 1.007825 / 18.998403)], abs=0.2)


def test_the_gradient_is_projected_out_of_the_hessian():
    """Its direction is symmetric, so the antisymmetric stretch stays, and the rest lies between the other two."""
    atoms = [["O", 0, 0, 0], ["H", 0.85, 0, 0.62], ["H", -0.85, 0, 0.62]]
    bend, antisymmetric, symmetric = hessian_run({}, atoms)["frequencies_cm1"]
    low, high = hessian_run({"FORCE": "METHOD=SEMINUM PROJCT=.TRUE."}, atoms)["frequencies_cm1"]
    assert bend < low < symmetric and high == pytest.approx(antisymmetric, abs=0.01)


def test_the_notes_of_the_scf_reach_the_report(monkeypatch):
    spoil(monkeypatch, lambda point, _: replace(point, notes=["It was hard."]))
    assert step(gaussian("PM3 SCRF=SM5.42 Opt", WATER))["notes"] == ["It was hard.", "In the gas phase: It was hard."]


def test_a_frequency_that_rests_on_a_kink_in_the_areas_is_noted():
    rows = (DATA / "frequencies" / "wb97xd_ethanol.gjf").read_text().split("\n0 1\n")[1].strip()
    assert any(
        "not smooth" in note for note in step(gaussian("HF/STO-3G SCRF=(SMD,Solvent=Ethanol) Freq", rows))["notes"]
    )
    assert not any("not smooth" in note for note in step(gaussian("HF/STO-3G SCRF=SMD Freq"))["notes"])


@pytest.mark.parametrize(
    ("solvent", "lowest", "noted"), [("SCRF=CPCM", -30.0, True), ("SCRF=CPCM", -300.0, False), ("", -30.0, False)]
)
def test_a_small_imaginary_frequency_in_a_cavity_is_noted(monkeypatch, solvent, lowest, noted):
    normal_modes = frequencies.normal_modes

    def softened(*arguments):
        wavenumbers, modes = normal_modes(*arguments)
        return np.append(lowest, wavenumbers[1:]), modes

    monkeypatch.setattr(frequencies, "normal_modes", softened)
    assert any("discrete points" in note for note in step(gaussian(f"HF/STO-3G {solvent} Freq"))["notes"]) == noted

"""Ab initio energies against other programs, the papers and exact limits."""

import json
from dataclasses import replace

import numpy as np
import pytest
from pyscf import dft, gto, mp, scf
from pyscf.solvent import pcm
from scipy.spatial.transform import Rotation

from parsers.elements import NUMBERS
from parsers.errors import DeckError
from parsers.functionals import FUNCTIONALS
from solvent.data import table
from solvent.hamiltonians.abinitio import exact
from solvent.hamiltonians.abinitio.dispersion import correction
from solvent.hamiltonians.free_energy import FreeEnergy
from solvent.models.populations import Populations
from solvent.models.tensions import SurfaceTension
from solvent.resources import Budget
from solvent.units import ANGSTROM_PER_BOHR, symmetric
from tests.support import WATER, data, gamess, gaussian, joined, molecule, pcm_case, plan, run, split, step
from tests.validation.pcm import gaussian_deck, table_i_row

KCAL = 627.5095
QUICK = ["water_cpcm_toluene", "water_iefpcm_toluene", "water_smd_toluene", "ethane_smd_toluene"]


def pyscf_molecule(atoms, basis, **options):
    return gto.M(atom=[(atom[0], atom[1:]) for atom in atoms], basis=basis, verbose=0, **options)


@pytest.mark.parametrize("name", QUICK)
def test_gaussian_scrf_energies(name):
    """The larger cases are in `make validate`."""
    case = pcm_case(name)
    error = KCAL * (step(gaussian_deck(case))["energy_hartree"] - case["e_scf_hartree"])
    assert abs(error) < (0.1 if case["model"] == "SMD" else 0.03)


@pytest.mark.parametrize("name", ["water_smd_toluene", "ethane_smd_toluene", "acetate_smd_water"])
def test_the_cds_term_of_smd_matches_gaussian(name):
    case = pcm_case(name)
    descriptors = None if case["solvent"] == "Water" else table("solvents")["solvents"]["toluene"]
    found = SurfaceTension(table("smd"), table("smd"), descriptors, *split(case["geometry_angstrom"])).energy
    assert found == pytest.approx(KCAL * case["cds_hartree"], abs=0.04)


@pytest.mark.parametrize("solvent", ["water", "1-octanol", "chlorobenzene"])
def test_the_cds_term_of_smd_matches_pyscf_for_every_element(solvent):
    from pyscf.solvent import smd

    descriptors = None if solvent == "water" else table("solvents")["solvents"][solvent]
    for case in data("amsol")["cases"]:
        mol = pyscf_molecule(case["atoms"], "sto-3g", charge=case["charge"], spin=case["multiplicity"] - 1)
        expected = KCAL * smd.get_cds_legacy(smd.SMD(mol, solvent))[0]
        assert SurfaceTension(table("smd"), table("smd"), descriptors, *split(case["atoms"])).energy == pytest.approx(
            expected, abs=1e-3
        )


def test_smd_has_its_original_bromine_and_iodine():
    """Marenich, Cramer, Truhlar (2009): Br 3.06, and Bondi's radius for an element that was not fitted."""
    assert step(gaussian("HF/3-21G SCRF=SMD", [["Br", 0, 0, 0], ["I", 0, 0, 2.5]]))["radii_angstrom"] == [3.06, 1.98]


@pytest.mark.parametrize(("ours", "theirs"), [("CPCM", "C-PCM"), ("IEFPCM", "IEF-PCM")])
def test_the_same_surface_gives_the_energy_of_pyscf(ours, theirs):
    mol = pyscf_molecule(WATER, "cc-pvdz")
    model = pcm.PCM(mol)
    model.method, model.eps, model.radii_table = theirs, 4.7113, np.zeros(10)
    for symbol in "HO":
        model.radii_table[NUMBERS[symbol]] = 1.1 * table("radii")["sets"]["UFF"]["radii"][symbol] / ANGSTROM_PER_BOHR
    found = step(gaussian(f"HF/cc-pVDZ SCRF=({ours},Solvent=Chloroform)"))["energy_hartree"]
    assert found == pytest.approx(scf.RHF(mol).PCM(model).run(conv_tol=1e-11).e_tot, abs=1e-8)


@pytest.mark.parametrize(
    ("route", "xc", "spin"),
    [("PBE1PBE", "pbe0", 0), ("M062X", "m06-2x", 1), ("CAM-B3LYP", "camb3lyp", 0), ("SVWN5", "slater,vwn5", 1)],
)
def test_functionals_match_pyscf(route, xc, spin):
    solver = dft.KS(pyscf_molecule(WATER, "cc-pvdz", charge=spin, spin=spin), xc=xc)
    solver.grids.atom_grid = (50, 194)
    assert step(gaussian(f"{route}/cc-pVDZ Int=SG1", WATER, spin, spin + 1))["energy_hartree"] == pytest.approx(
        solver.kernel(), abs=1e-7
    )


def test_open_shell_energies_match_pyscf():
    mol = pyscf_molecule(WATER, "cc-pvdz", charge=1, spin=1)
    reference = scf.UHF(mol).run(conv_tol=1e-12)
    found = step(gaussian("MP2/cc-pVDZ", WATER, 1, 2))
    assert found["energy_hartree"] == pytest.approx(mp.UMP2(reference, frozen=1).run().e_tot, abs=1e-7)
    assert found["spin_square"] == pytest.approx(reference.spin_square()[0], abs=1e-5)
    assert step(gaussian("ROHF/cc-pVDZ", WATER, 1, 2))["energy_hartree"] == pytest.approx(
        scf.ROHF(mol).kernel(), abs=1e-7
    )


@pytest.mark.parametrize(
    "basis", ["6-31+G(d,p)", "6-311++G(2d,2p)", "6-31G(2df,p)", "3-21+G*", "def2-SVP", "6-311G(3df,3pd)"]
)
def test_basis_sets_match_those_of_pyscf(basis):
    atoms = [["O", 0, 0, 0], ["H", 0, 0, 0.96]] if "3-21" not in basis else [["S", 0, 0, 0], ["H", 0, 0, 1.34]]
    theirs = {"S": "3-21++G*", "H": "3-21G"} if "3-21" in basis else basis
    expected = scf.RHF(pyscf_molecule(atoms, theirs, charge=-1)).kernel()
    assert step(gaussian(f"HF/{basis} 5D", atoms, -1))["energy_hartree"] == pytest.approx(expected, abs=2e-5)


def test_cartesian_d_with_spherical_f_lies_between_the_pure_cases():
    energies = [step(gaussian(f"HF/6-31G(df) {shells}"))["energy_hartree"] for shells in ("6D 10F", "", "5D 7F")]
    assert np.diff(energies).min() > 1e-5


def test_the_hyperfine_coupling_of_hydrogen():
    """506.8 G measured; cc-pVQZ misses the cusp by about a tenth."""
    assert step(gaussian("UHF/cc-pVQZ", [["H", 0, 0, 0]], 0, 2))["hyperfine_gauss"][0] == pytest.approx(
        0.9 * 506.8, rel=0.1
    )


@pytest.mark.parametrize("model", ["CPCM", "IEFPCM", "GCOSMO NONEL=.F.", "DPCM NONEL=.F."])
def test_an_ion_in_a_sphere_obeys_born(model):
    groups = {"CONTRL": "ICHARG=1", "BASIS": "GBASIS=STO NGAUSS=3", "SMX": f"MODEL={model} EPS=4.0 RET=100"}
    found = step(gamess(groups | {"PCMCAV": "RIN(1)=2.5 ALPHA(1)=1.0"}, [["Li", 0, 0, 0]]))["solvation_kcal_mol"][
        "total"
    ]
    assert found == pytest.approx(-0.5 * 0.75 * KCAL * ANGSTROM_PER_BOHR / 2.5, rel=2e-3)


@pytest.mark.parametrize("row", data("pcm")["table_i"][:6], ids=lambda row: row["solute"])
def test_table_i_of_the_pcm_paper(row):
    found = table_i_row(row)
    assert found[0] == pytest.approx(row["paper"][0], abs=3.0 if row["solute"] == "OH-" else 0.8)
    assert found[1:] == pytest.approx(row["paper"][1:], abs=0.25)


def test_correlated_charges_lower_the_energy_a_little_and_vanish_without_solvent():
    def energy(options):
        return step(gaussian(f"MP2/6-31G SCRF=(CPCM,{options})"))["energy_hartree"]

    assert 1e-6 < energy("Eps=80") - energy("Eps=80,CPC") < 1e-3
    assert energy("Eps=1,CPC") == pytest.approx(step(gaussian("MP2/6-31G"))["energy_hartree"], abs=1e-9)


@pytest.mark.parametrize("route", ["HF/6-31G SCRF=IEFPCM", "MP2/6-31G SCRF=GCOSMO", "B3LYP/3-21G Int=SG1 SCRF=DPCM"])
def test_too_little_memory_changes_no_number(route, monkeypatch):
    deck = gaussian(f"{route} Force")
    ample = step(deck)
    monkeypatch.setattr(Budget, "take", lambda self, doubles, owner=None, modest=False: owner is None and not modest)
    tight = step(deck)
    assert tight["energy_hartree"] == pytest.approx(ample["energy_hartree"], abs=1e-8)
    assert np.array(tight["gradient_hartree_bohr"]) == pytest.approx(np.array(ample["gradient_hartree_bohr"]), abs=1e-6)


def test_density_fitting_keeps_the_solvation_energy():
    exact, fitted = (
        step(gaussian(f"HF/6-31G(d) SCRF=SMD {option}", molecule("methanol")["atoms"])) for option in ("", "DensityFit")
    )
    assert 1e-7 < abs(exact["energy_hartree"] - fitted["energy_hartree"]) < 1e-3
    assert fitted["solvation_kcal_mol"]["total"] == pytest.approx(exact["solvation_kcal_mol"]["total"], abs=0.02)


def test_lowdin_charges_match_gamess():
    """GAMESS 2018, RHF/6-31G(d,p): water_ccsd.out of cclib's test data."""
    job = plan(gaussian("HF/6-31G(d,p)", [["O", 0, 0, 0], ["H", 0.99, 0, 0], ["H", -0.272881, 0.951649, 0]]))
    system = FreeEnergy(job).system(np.array(job.molecule.coordinates) / ANGSTROM_PER_BOHR)
    assert Populations(system, "gamess").charges(system.gas_density()) == pytest.approx(
        [-0.475782, 0.237551, 0.238231], abs=1e-5
    )


@pytest.mark.parametrize("iscrf", [1, 2])
def test_rotation_leaves_ab_initio_sm542_unchanged(iscrf):
    symbols, positions = split(molecule("methanol")["atoms"])
    turned = Rotation.random(random_state=2).apply(positions)
    first, second = (
        step(gaussian(f"HF/MIDIX 6D SCRF=(SM5.42,ISCRF={iscrf})", joined(symbols, x))) for x in (positions, turned)
    )
    assert first["solvation_kcal_mol"]["total"] == pytest.approx(second["solvation_kcal_mol"]["total"], abs=1e-5)


@pytest.mark.parametrize("level", ["HF/MIDIX 6D", "HF/6-31G*", "B3LYP/MIDIX 6D Int=SG1"])
def test_fitted_parameters_say_so_and_give_methanol(level):
    """Measured: -5.1 kcal/mol (FreeSolv)."""
    (found,), report = run(gaussian(f"{level} SCRF=SM5.42", molecule("methanol")["atoms"]))
    assert "NOT the published parameters" in report
    assert "CROSS-VALIDATED MUE" in report
    assert found["solvation_kcal_mol"]["total"] == pytest.approx(-5.1, abs=1.0)


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (lambda p: p.update(format_version=2), "format_version"),
        (lambda p: p["atomic_tensions"].pop("H,O"), "H,O"),
        (lambda p: p["atomic_tensions"]["O"].pop("alpha"), "alpha"),
        (lambda p: p["cm2"]["H-O"].update(C="x"), "finite number"),
        (lambda p: p.update(method="HF/STO-3G"), "HF/STO-3G"),
        (lambda p: p.update(tensions={}), "tensions"),
    ],
)
def test_a_faulty_parameter_file_is_refused(change, cause, tmp_path):
    content = json.loads(json.dumps(table("sm542_am1")))
    change(content)
    (tmp_path / "p.json").write_text(json.dumps(content))
    job = plan(gaussian("AM1 SCRF=SM5.42"))
    with pytest.raises(DeckError, match=cause):
        FreeEnergy(replace(job, solvation=replace(job.solvation, parameter_file=str(tmp_path / "p.json"))))


def test_wb97xd_has_the_constants_and_the_dispersion_of_gaussian():
    """Gaussian 09 C.01 prints these for the acetate case; `make validate` compares the whole energy."""
    functional = FUNCTIONALS["wB97X-D"]
    assert dft.numint.NumInt().rsh_and_hybrid_coeff(functional.libxc) == pytest.approx((0.2, 1.0, 0.222036))
    mol = pyscf_molecule(pcm_case("acetate_smd_water")["geometry_angstrom"], "sto-3g", charge=-1)
    assert correction(mol, "wB97X-D", functional.own_dispersion)[0] == pytest.approx(-0.0012968239, abs=1e-6)


def test_the_user_hears_of_a_bond_that_the_fit_has_not_seen():
    assert (
        "no Br-F bonds" in step(gaussian("HF/MIDIX 6D SCRF=SM5.42", [["Br", 0, 0, 0], ["F", 0, 0, 1.76]]))["notes"][0]
    )
    assert not step(gaussian("HF/MIDIX 6D SCRF=SM5.42"))["notes"]


def test_our_contraction_of_stored_integrals_matches_pyscf(monkeypatch):
    mol = pyscf_molecule(WATER, "cc-pvdz")
    densities = symmetric(np.random.default_rng(0).normal(size=(2, mol.nao, mol.nao)))
    j, k = scf.hf.get_jk(mol, densities)
    monkeypatch.setattr(exact, "_SMALL", 0)
    assert exact.ExactIntegrals(mol, Budget()).matrices(densities, 1.0, 0.3) == pytest.approx(j.sum(axis=0) - 0.3 * k)

"""Solvent properties: a named solvent's, overridden by whatever the deck gives."""

from __future__ import annotations

from dataclasses import dataclass

from parsers.plan import Job, Solvation
from solvent.data import table

DESCRIPTORS = ("refractive_index", "acidity", "basicity", "surface_tension", "aromaticity", "halogenicity")
_KEYWORDS = {
    "GAMESS": ("SOLN", "SOLA", "SOLB", "SOLG", "SOLC", "SOLH"),
    "AMSOL": ("IOFR", "ALPHA", "BETA", "GAMMA", "FACARB", "FEHALO"),
    "Gaussian": (
        "EpsInf", "HBondAcidity", "HBondBasicity", "SurfaceTensionAtInterface", "CarbonAromaticity",
        "ElectronegativeHalogenicity",
    ),
}  # fmt: skip


@dataclass(frozen=True)
class Solvent:
    name: str
    epsilon: float
    descriptors: dict[str, float] | None  # None for water, which has tensions of its own

    def settings(self) -> dict[str, str]:
        shown = {"SOLVENT": self.name, "DIELECTRIC CONSTANT": f"{self.epsilon:.4f}"}
        for name, value in (self.descriptors or {}).items():
            shown[name.replace("_", " ").upper()] = f"{value:.4f}"
        return shown


def dielectric(job: Job, options: Solvation, water: float | None = None, pisa: bool = False) -> Solvent:
    """The solvent as a bare dielectric. `water` is a model's own constant for water; `pisa` prefers that table."""
    if options.epsilon is not None:
        return Solvent(options.solvent or "given by the deck", options.epsilon, None)
    name = options.solvent
    if name is None:
        raise job.error("model", "the solvent has neither a name nor a dielectric constant", "Give one of them.")
    if name == "water" and water is not None:
        return Solvent(name, water, None)
    source = "pisa_solvents" if pisa and name in table("pisa_solvents")["solvents"] else "solvents"
    return Solvent(name, table(source)["solvents"][name]["epsilon"], None)


def described(job: Job, options: Solvation, water: float | None = None) -> Solvent:
    """The solvent with the descriptors that surface tensions need."""
    bare = dielectric(job, options, water)
    given = {name: value for name in DESCRIPTORS if (value := getattr(options, name)) is not None}
    if options.solvent == "water":
        for name in given:
            cause = f"{job.keyword(name)} describes an organic solvent, but water has surface tensions of its own"
            raise job.error(name, cause, "Drop the descriptors, or drop the name and give them all.")
        return bare
    known = (table("solvents")["solvents"][options.solvent] if options.solvent else {}) | given
    keywords = zip(DESCRIPTORS, _KEYWORDS.get(job.dialect, DESCRIPTORS), strict=True)
    missing = [keyword for name, keyword in keywords if name not in known]
    if missing:
        raise job.error("model", f"the solvent lacks {', '.join(missing)}", "Give every descriptor, zeros included.")
    return Solvent(bare.name, bare.epsilon, {name: known[name] for name in DESCRIPTORS})

import re

from docs.keywords import page
from solvent.data import table
from solvent.models.sm542_parameters import BUILT_IN
from tests.support import ROOT


def test_the_keyword_reference_is_current():
    assert (ROOT / "docs" / "keywords.md").read_text() == page(), "run: make docs"


def test_links_lead_somewhere():
    for path in [ROOT / "README.md", *(ROOT / "docs").glob("*.md")]:
        for target in re.findall(r"\]\(([^)#]+)", path.read_text()):
            assert (path.parent / target).exists(), f"{path.name}: {target}"


def test_the_documented_errors_are_those_of_the_fitted_parameters():
    rows = (ROOT / "docs" / "parameters.md").read_text().splitlines()
    for level, name in list(BUILT_IN.items())[2:]:
        errors, row = table(name)["validation"], next(row for row in rows if row.startswith(f"| {level} |"))
        assert all(f"{errors[key]:.2f}" in row for key in ("dipole_rms", "water_mue", "organic_mue"))

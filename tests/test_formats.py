"""Files that users stored with a release. Those in data/format1 must open, unchanged, in every later one."""

import json
import shutil

import pytest

from solvent.report.comparison import compare
from tests.support import DATA, command


def test_a_checkpoint_parameters_a_report_and_a_record_of_format_1(tmp_path):
    shutil.copytree(DATA / "format1", tmp_path, dirs_exist_ok=True)
    done = command(
        "run", "job.inp", "--restart", "--checkpoint", "checkpoint", "-o", "new.out", "--json", "new.json", cwd=tmp_path
    )
    assert done.returncode == 0 and "restarting from 3 evaluations" in done.stderr
    assert compare(tmp_path / "report.out", tmp_path / "new.out") == []
    old, new = (json.loads((tmp_path / name).read_text())["steps"][0] for name in ("record.json", "new.json"))
    assert set(old) <= set(new)
    assert new["solvation_kcal_mol"] == pytest.approx(old["solvation_kcal_mol"], abs=1e-3)

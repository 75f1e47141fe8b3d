from solvent.cli import progress


def test_a_log_gets_the_start_and_end_of_a_stage_and_a_line_for_each_long_wait(capsys, monkeypatch):
    shown = progress.Progress()
    for done, now in enumerate([0.0, 1.0, 2.0, 30.0, 31.0, 32.0], 1):
        monkeypatch.setattr(progress.time, "monotonic", lambda now=now: now)
        shown.show("Hessian", done, 6)
    shown.show("another stage", 1, 6)
    lines = capsys.readouterr().err.splitlines()
    assert lines == ["1/6: Hessian", "4/6: Hessian", "6/6: Hessian", "1/6: another stage"]

"""Compares two reports, quantity by quantity."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from pathlib import Path

from solvent.report.reading import JobReport, read

# kind: (default, unit, what it covers)
TOLERANCES = {
    "energy": (1e-5, "hartree", "total energies"),
    "dg": (0.01, "kcal/mol", "solvation terms and heats of formation"),
    "distance": (0.001, "angstrom", "bond lengths, and atoms' positions after superposition"),
    "angle": (0.1, "degrees", "bond angles"),
    "dihedral": (0.5, "degrees", "dihedral angles"),
    "charge": (0.001, "e", "partial charges"),
    "dipole": (0.01, "debye", "dipole moments"),
    "gradient": (5e-5, "hartree/bohr", "gradient components"),
    "frequency": (2.0, "1/cm", "vibrational frequencies"),
    "intensity": (1.0, "km/mol", "infrared intensities, plus 2%"),
    "thermal": (1e-4, "hartree", "thermal corrections"),
    "other": (0.1, "", "areas, tensions, entropies and spin properties"),
}
_DEGENERATE = 5.0  # 1/cm: closer modes mix freely, so only their summed intensity is compared


def _moved(name: str, expected: float, actual: float, limit: float, kind: str) -> str:
    unit = TOLERANCES[kind][1] if kind in TOLERANCES else ""
    return (
        f"{name}: {expected:.10g} -> {actual:.10g}, moved by {actual - expected:+.3g} {unit} (tolerance {limit:.3g})"
    ).replace("  (", " (")


def _numbers(expected: JobReport, actual: JobReport, tolerances: Mapping[str, float]) -> Iterator[str]:
    for name in dict.fromkeys([*expected.numbers, *actual.numbers]):
        if name not in expected.numbers or name not in actual.numbers:
            if expected.sections == actual.sections and not name.startswith("dihedral"):  # undefined near 180 degrees
                yield f"{name}: {'missing' if name in expected.numbers else 'not expected'}"
            continue
        (kind, before, digit), (_, after, _) = expected.numbers[name], actual.numbers[name]
        if kind == "gradient" and "OPTIMISATION HISTORY" in expected.sections:  # what is left depends on the path
            continue
        if kind == "dihedral":
            after += 360.0 * round((before - after) / 360.0)
        limit = 0.0 if kind == "count" else max(tolerances[kind], digit)  # rounding alone can move the last digit
        if abs(after - before) > limit + 1e-3 * digit:
            yield _moved(name, before, after, limit, kind)


def _geometries(expected: JobReport, actual: JobReport, limit: float) -> Iterator[str]:
    for name, before in expected.geometries.items():
        after = actual.geometries.get(name, before)
        if list(after) != list(before):
            yield f"{name}: the atoms differ"
        elif after != before:
            import numpy as np

            first, second = (np.array(list(g.values())) - np.mean(list(g.values()), axis=0) for g in (before, after))
            left, _, right = np.linalg.svd(second.T @ first)
            left[:, 2] *= np.linalg.det(left @ right)
            shifts, labels = np.linalg.norm(second @ left @ right - first, axis=1), list(before)
            lengths = [np.linalg.norm(g[:, None] - g, axis=2) for g in (first, second)]
            i, j = np.unravel_index((np.abs(lengths[1] - lengths[0]) * (lengths[0] < 3.0)).argmax(), lengths[0].shape)
            if abs(lengths[1][i, j] - lengths[0][i, j]) > limit + 2e-5:
                yield _moved(
                    f"{name}: distance {labels[i]}-{labels[j]}",
                    *(round(g[i, j], 5) for g in lengths),
                    limit,
                    "distance",
                )  # type: ignore[call-arg]
            elif shifts.max() > limit + 2e-5:
                yield f"{name}: {labels[shifts.argmax()]} moved by {shifts.max():.3g} angstrom (tolerance {limit:.3g})"


def _modes(expected: JobReport, actual: JobReport, tolerances: Mapping[str, float]) -> Iterator[str]:
    if len(expected.modes) != len(actual.modes):
        yield f"number of frequencies: {len(expected.modes)} -> {len(actual.modes)}"
        return
    start, limit = 0, max(tolerances["frequency"], 0.1)
    for n, ((before, _), (after, _)) in enumerate(zip(expected.modes, actual.modes, strict=True), 1):
        if abs(after - before) > limit + 1e-6:
            yield _moved(f"frequency {n}", before, after, limit, "frequency")
        if n == len(expected.modes) or expected.modes[n][0] - before > _DEGENERATE:
            first, second = (round(sum(height for _, height in job.modes[start:n]), 1) for job in (expected, actual))
            if abs(second - first) > (allowed := max(tolerances["intensity"], 0.1 * (n - start)) + 0.02 * first):
                yield _moved(
                    f"intensity of mode {start + 1}" + f" to {n}" * (n > start + 1), first, second, allowed, "intensity"
                )
            start = n


def _job(expected: JobReport, actual: JobReport, tolerances: Mapping[str, float]) -> Iterator[str]:
    for section in dict.fromkeys([*expected.sections, *actual.sections]):
        if (section in expected.sections) != (section in actual.sections):
            yield f"section {section}: {'missing' if section in expected.sections else 'not expected'}"
    for name in dict.fromkeys([*expected.texts, *actual.texts]):
        if expected.texts.get(name) != actual.texts.get(name):
            yield f"{name}: {expected.texts.get(name, '(absent)')} -> {actual.texts.get(name, '(absent)')}"
    yield from _numbers(expected, actual, tolerances)
    yield from _geometries(expected, actual, tolerances["distance"])
    yield from _modes(expected, actual, tolerances)


def flaws(jobs: list[JobReport], count: int) -> list[str]:
    """Why a report cannot pass, whatever it is compared with."""
    found = [
        f"job {n} {'failed' if job.outcome == 'failed' else 'is truncated'}"
        for n, job in enumerate(jobs, 1)
        if job.outcome != "completed"
    ]
    return found or [f"it is truncated after job {len(jobs)} of {count}"] * (len(jobs) < count)


def compare(expected: Path, actual: Path, tolerances: Mapping[str, float] | None = None) -> list[str]:
    """What differs; nothing if the reports agree."""
    limits = {kind: entry[0] for kind, entry in TOLERANCES.items()} | dict(tolerances or {})
    (before, wanted), (after, found) = read(expected), read(actual)
    differences = [f"expected report: {flaw}" for flaw in flaws(before, wanted)] + [
        f"actual report: {flaw}" for flaw in flaws(after, found)
    ]
    if wanted != found:
        differences.append(f"number of jobs: {wanted} -> {found}")
    for number, (first, second) in enumerate(zip(before, after, strict=False), 1):
        differences += [f"job {number}: " * (wanted > 1) + difference for difference in _job(first, second, limits)]
    return differences

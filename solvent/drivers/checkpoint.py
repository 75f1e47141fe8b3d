"""The record of a run's evaluations, from which it can be restarted.

The drivers are deterministic, so a restarted run simply asks again and is answered from the record until it reaches
new ground. The file holds a header and then one evaluation a line, as JSON. A line counts only once it is whole, so a
kill at any moment leaves a valid record. The latest densities lie beside it, replaced atomically.
"""

from __future__ import annotations

import contextlib
import hashlib
import json
import zipfile
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from parsers.errors import DeckError
from parsers.plan import Job
from solvent.files import atomically, try_lock, write_all, writing
from solvent.results import Point
from solvent.units import Array

FORMAT, FORMAT_VERSION = "smx-run checkpoint", 1
_SAME_GEOMETRY = 1e-6  # bohr


class InUse(Exception):
    """Another running job holds the checkpoint."""


def _identity(value: Any) -> Any:
    """A plan as JSON data, without fields at their defaults: a field added by a later release changes nothing."""
    if hasattr(value, "__dataclass_fields__"):
        known = value.__dataclass_fields__.values()
        return {
            f.name: _identity(getattr(value, f.name))
            for f in known
            if f.compare and getattr(value, f.name) != f.default
        }
    if isinstance(value, tuple):
        return [_identity(item) for item in value]
    return round(value, 9) + 0.0 if isinstance(value, float) else value


def fingerprint(jobs: list[Job]) -> str:
    """Identifies the calculation. The limits on steps and cycles are left out, so a restart may raise them."""
    plans = []
    for job in jobs:
        plan = replace(job, task=replace(job.task, max_steps=None), method=replace(job.method, max_cycles=0))
        if job.solvation and job.solvation.parameter_file:
            with contextlib.suppress(OSError):
                content = hashlib.sha256(Path(job.solvation.parameter_file).read_bytes()).hexdigest()
                plan = replace(plan, solvation=replace(job.solvation, parameter_file=content))
        plans.append(_identity(plan))
    return hashlib.sha256(json.dumps(plans, sort_keys=True).encode()).hexdigest()


class Checkpoint:
    def __init__(self, path: Path, jobs: list[Job], restart: bool) -> None:
        self.path, self._densities = path, path.with_name(f"{path.name}.npz")
        self._recorded: dict[str, list[Point]] = {}
        self.steps = 0
        header = {"format": FORMAT, "format_version": FORMAT_VERSION, "plan": fingerprint(jobs)}
        with writing(path):
            self._stream = path.open("a+b", buffering=0)
        if not try_lock(self._stream):
            self._stream.close()
            raise InUse(path)
        try:
            valid = self._load(header, restart)
        except DeckError:
            self._stream.close()
            raise
        with writing(path):
            self._stream.truncate(valid)
        if not valid:
            self._densities.unlink(missing_ok=True)
            self._append(header)

    def _load(self, header: dict[str, Any], restart: bool) -> int:
        """Read the record if restarting, and return the length of the part to keep."""
        self._stream.seek(0)
        content, start = self._stream.read() or b"", json.dumps({"format": FORMAT}).encode()[:-1]
        if not start.startswith(content[: len(start)]):
            raise DeckError(
                "this is not an smx-run checkpoint",
                "Remove it, or name another with --checkpoint.",
                file=str(self.path),
            )
        lines = content.split(b"\n")[:-1]
        if not restart or not lines:
            return 0
        number, fix = 1, "Run without --restart to start again."
        try:
            found = json.loads(lines[0])
            if found["format_version"] != FORMAT_VERSION:
                raise DeckError(
                    f"the checkpoint has format {found['format_version']}", "Use a newer smx-run.", file=str(self.path)
                )
            if found["plan"] != header["plan"]:
                raise DeckError(
                    "the checkpoint was written for another deck, or other options", fix, file=str(self.path)
                )
            for number, line in enumerate(lines[1:], 2):  # noqa: B007
                entry = json.loads(line)
                self._recorded.setdefault(entry["request"], []).append(Point(**entry["point"]))
        except (ValueError, KeyError, TypeError):
            raise DeckError("the checkpoint is damaged", fix, number, str(self.path)) from None
        self.steps = len(lines) - 1
        return sum(len(line) + 1 for line in lines)

    def _append(self, entry: dict[str, Any]) -> None:
        write_all(self._stream, json.dumps(entry).encode() + b"\n", self.path)

    def recall(self, request: str, coordinates: Array) -> Point | None:
        points = self._recorded.get(request, [])
        for index, point in enumerate(points):
            if np.abs(coordinates - point.coordinates).max() < _SAME_GEOMETRY:
                return points.pop(index)
        return None

    def record(self, request: str, point: Point) -> None:
        self._append({"request": request, "point": vars(point)})

    def save_densities(self, job: int, guesses: dict[str, Array]) -> None:
        with atomically(self._densities) as stream:
            np.savez(stream, allow_pickle=False, **{f"{phase} {job}": density for phase, density in guesses.items()})

    def densities(self, job: int) -> dict[str, Array]:
        """Only starting guesses, so a missing or damaged file costs nothing but time."""
        try:
            with np.load(self._densities, allow_pickle=False) as stored:
                return {name.split()[0]: stored[name] for name in stored.files if name.endswith(f" {job}")}
        except (OSError, ValueError, EOFError, zipfile.BadZipFile):
            return {}

    def close(self, keep: bool) -> None:
        if not keep:
            self._densities.unlink(missing_ok=True)
            self.path.unlink(missing_ok=True)
        self._stream.close()

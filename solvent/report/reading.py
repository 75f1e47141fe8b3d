"""Reads a text report back into named quantities, leaving out what may rightly differ between runs."""

from __future__ import annotations

import math
import re
from dataclasses import dataclass, field
from pathlib import Path

from parsers.text import ANGSTROM_PER_BOHR
from solvent.report import layout

_LARGEST = 2**30
_HEADING = re.compile(r" --- (.+) ---")
_ASSIGNMENT = re.compile(r" (\S.*?) *= +(\S+) ?(.*)")
_BREAKDOWN = re.compile(r" \(\d[a-c]?\) +(\S+) .* (\S+) (kcal|a\.u\.)")
_UNITS = {"hartree": "energy", "a.u.": "energy", "kcal": "dg", "debye": "dipole"}
_PATH = ("GEOMETRY SEARCH", "OPTIMISATION HISTORY", "NORMAL MODES", "OUTCOME")


class Unreadable(Exception):
    """The file is no report that this release can read."""


@dataclass
class JobReport:
    sections: list[str] = field(default_factory=list)
    texts: dict[str, str] = field(default_factory=dict)  # must be equal
    numbers: dict[str, tuple[str, float, float]] = field(default_factory=dict)  # name: kind, value, last digit
    geometries: dict[str, dict[str, list[float]]] = field(default_factory=dict)  # angstrom
    modes: list[tuple[float, float]] = field(default_factory=list)  # wavenumber, intensity
    outcome: str = "truncated"  # or completed, or failed

    def add(self, name: str, kind: str, word: str) -> None:
        self.numbers[name] = kind, _number(word), 10.0 ** -len(word.partition(".")[2])


def _number(word: str) -> float:
    if not math.isfinite(value := float(word)):
        raise ValueError(word)
    return value


def _table_row(job: JobReport, section: str, words: list[str]) -> None:
    label = words[0]
    if section == "SOLVATION BY ATOM":
        if label.isdecimal():
            columns = ("charge", "charge"), ("G_P", "dg"), ("area", "other"), ("tension", "other"), ("G_CDS", "dg")
            for (name, kind), word in zip(columns, words[2:7], strict=True):
                job.add(f"{name} of atom {label} in the solvation table", kind, word)
    elif section == "FREQUENCIES" and label == "Mode":
        job.modes.append((_number(words[2]), _number(words[3])))
    elif section == "RELAXED SCAN" and label == "Point":
        job.add(f"energy of scan point {words[1]}", "energy", words[2])
        job.texts[f"coordinates of scan point {words[1]}"] = " ".join(words[4:])
    elif not re.fullmatch(r"[A-Z][a-z]?\d+", label):
        return
    elif section.startswith(("INPUT GEOMETRY", "CARTESIAN")):
        name, unit = ("input geometry", ANGSTROM_PER_BOHR) if section.startswith("INPUT") else ("geometry", 1.0)
        x, y, z = (unit * _number(word) for word in words[2:])
        job.geometries.setdefault(name, {})[label] = [x, y, z]
    elif section.startswith("INTERNAL"):
        for n, kind in enumerate(("distance", "angle", "dihedral")[: len(words) // 2]):
            job.add(f"{kind} {'-'.join([label, *words[1 : 2 * n + 2 : 2]])}", kind, words[2 * n + 2])
    elif section == "CHARGES":
        job.add(f"charge of {label}", "charge", words[1])
    elif section.startswith("GRADIENT"):
        for axis, word in zip("xyz", words[1:], strict=True):
            job.add(f"gradient {axis} of {label}", "gradient", word)
    elif section == "CAVITY":
        job.texts[f"radius and scale of {label}"] = " ".join(words[1:3])


def _read_line(job: JobReport, section: str, line: str) -> None:
    if section == "SETTINGS":
        label, _, text = line.partition(" = ")
        job.texts[f"setting {label.strip()}"] = text.strip()
    elif match := _BREAKDOWN.fullmatch(line):
        job.add(match[1], _UNITS[match[3]], match[2])
    elif section == "ENERGY" and line.startswith(" FINAL "):
        job.add("final energy", "energy", line.split()[4])
    elif (match := _ASSIGNMENT.fullmatch(line)) and section != "SOLVATION BY ATOM":
        if match[1] != "SURFACE ELEMENTS":  # an element on the edge of being buried may come or go
            kind = (
                "thermal" if section.startswith("THERMAL") and match[3] == "hartree" else _UNITS.get(match[3], "other")
            )
            job.add(f"{section.lower()}: {match[1].lower()}", "count" if "." not in match[2] else kind, match[2])
    else:
        _table_row(job, section, line.split())


def read(path: Path) -> tuple[list[JobReport], int]:
    """The jobs found, and how many the deck had."""
    try:
        with path.open(encoding="utf-8-sig", errors="replace") as stream:
            lines = [line.rstrip() for line in stream.read(_LARGEST).split("\n")]
    except OSError as error:
        raise Unreadable(f"{path}: {error.strerror}") from None
    if not lines[0].startswith(layout.BANNER):
        raise Unreadable(f"{path}:1: this is not an smx-run report")
    if lines[0] != f"{layout.BANNER}{layout.FORMAT_VERSION}":
        raise Unreadable(f"{path}:1: this release reads report format {layout.FORMAT_VERSION}; use a newer smx-diff")
    jobs: list[JobReport] = []
    section, count, last = "", 1, max(n for n, line in enumerate(lines, 1) if line)
    for number, line in enumerate(lines, 1):
        if match := re.fullmatch(rf"{layout.JOB}\d+ OF (\d+) =====", line):
            jobs.append(JobReport())
            section, count = "", int(match[1])
        elif not jobs or not line:
            continue
        elif match := _HEADING.fullmatch(line):
            section = match[1]
            jobs[-1].sections.append(section)
        elif section == "OUTCOME" and line in (layout.SUCCESS, layout.FAILURE):
            jobs[-1].outcome = "completed" if line == layout.SUCCESS else "failed"
        elif section and section not in _PATH:
            try:
                _read_line(jobs[-1], section, line)
            except (ValueError, IndexError):
                if number < last:  # a broken last line is a truncated report, which is a difference
                    raise Unreadable(f"{path}:{number}: this line of {section} is damaged") from None
    return jobs, count

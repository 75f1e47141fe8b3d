"""Basis sets from the Basis Set Exchange, as explicit shells for each atom."""

from __future__ import annotations

from functools import cache

from parsers.elements import NUMBERS
from parsers.plan import BasisPart, Job, Shell

# The library set that holds a Pople family's supplement: its shells beyond the family's own.
_SUPPLEMENTS = {
    ("6-31G", "+"): "6-31++G",
    ("6-311G", "+"): "6-311++G",
    ("6-31G", "polarised"): "6-31G(d,p)",
    ("6-311G", "polarised"): "6-311G(d,p)",
    ("6-31G", "higher"): "6-31G(3df,3pd)",
    ("6-311G", "higher"): "6-311++G(3df,3pd)",
}
_SPLITS = {"2": (2.0, 0.5), "3": (4.0, 1.0, 0.25)}  # Frisch, Pople, Binkley, J. Chem. Phys. 80, 3265 (1984)


class _Unavailable(Exception):
    pass


@cache
def _library(name: str, symbol: str) -> tuple[Shell, ...]:
    import basis_set_exchange

    number = NUMBERS[symbol]
    try:
        entry = basis_set_exchange.get_basis(name, elements=[number], optimize_general=name.startswith(("cc-", "aug-")))
    except KeyError:
        raise _Unavailable(f"has no functions for {symbol}") from None
    element = entry["elements"][str(number)]
    if "ecp_potentials" in element:
        raise _Unavailable(f"needs an effective core potential for {symbol}, which smx-run lacks")
    shells = []
    for shell in element["electron_shells"]:
        momenta = shell["angular_momentum"]
        for index, column in enumerate(shell["coefficients"]):
            pairs = [(float(a), float(c)) for a, c in zip(shell["exponents"], column, strict=True) if float(c)]
            exponents, coefficients = zip(*pairs, strict=True)
            shells.append(Shell(momenta[index % len(momenta)], exponents, coefficients))
    return tuple(shells)


def _supplement(family: str, label: str, symbol: str) -> tuple[Shell, ...]:
    """Shells such as "+", "d", "2p" or "f" of a Pople family."""
    own = _library(family, symbol)
    if label == "+":
        smallest = min(min(shell.exponents) for shell in own)
        return tuple(shell for shell in _library(_SUPPLEMENTS[family, "+"], symbol) if shell.exponents[0] < smallest)
    first = label[-1] == ("p" if NUMBERS[symbol] <= 2 else "d")
    source = _library(_SUPPLEMENTS[family, "polarised" if first else "higher"], symbol)
    if first:
        known = {round(shell.exponents[0], 4) for shell in own}
        found = [shell for shell in source if round(shell.exponents[0], 4) not in known and shell.momentum]
    else:
        found = [shell for shell in source if shell.momentum == "spdf".index(label[-1])]
    if len(found) != 1 or (not first and len(label) > 1):
        raise _Unavailable(f"has no {label} polarisation for {symbol}")
    return tuple(Shell(found[0].momentum, (found[0].exponents[0] * f,), (1.0,)) for f in _SPLITS.get(label[0], (1.0,)))


def _part(part: BasisPart, symbol: str) -> tuple[Shell, ...]:
    if isinstance(part, Shell):
        return (part,)
    family, _, label = part.partition(" ")
    return _supplement(family, label, symbol) if (family, "+") in _SUPPLEMENTS and label else _library(part, symbol)


def resolve(job: Job) -> list[tuple[Shell, ...]]:
    """Each atom's shells, by rising angular momentum."""
    basis = job.method.basis
    assert basis is not None
    atoms = []
    for symbol, parts in zip(job.molecule.symbols, basis.atoms, strict=True):
        try:
            shells = [shell for part in parts for shell in _part(part, symbol)]
        except _Unavailable as reason:
            raise job.error(
                "basis", f"the basis {basis.name} {reason}", "Choose one that covers the element."
            ) from None
        atoms.append(tuple(sorted(shells, key=lambda shell: shell.momentum)))
    return atoms

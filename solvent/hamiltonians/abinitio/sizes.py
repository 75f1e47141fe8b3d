"""How large a calculation is, and the working memory that each of its parts needs, in doubles.

Integrals that could be recomputed or kept in a scratch file are not counted: they get what is left of the budget.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from parsers.elements import NUMBERS
from parsers.plan import Job, Shell, Task

_FITTING_FUNCTIONS = ((2, 20), (10, 78), (18, 115), (118, 265))  # an atom's, at most, up to each atomic number
_LOOSE = 2e7  # the code of the Hessian's kernels, and freed arrays that the allocator holds on to
MP2_BATCH = 4e7  # amplitudes at a time, where only the energy is wanted
SPECTRUM_BATCH = 16  # trial vectors whose matrices are built together
MOST_FIELD_VECTORS = 120  # trial vectors for a polarisability


def followed_roots(count: int) -> int:
    """How many excited states are followed, so that none of the lowest `count` is missed."""
    return count + max(8, count // 2)


def most_trial_vectors(count: int) -> int:
    """For so many excited states."""
    return 14 * followed_roots(count)


def relaxes(job: Job) -> bool:
    """Whether a correlated job needs its relaxed density, and so all of its amplitudes at once."""
    options = job.solvation
    return job.task.needs_gradient or (
        options is not None and (options.gas == "OPT" or bool(options.correlated_charges))
    )


@dataclass(frozen=True)
class Sizes:
    """Counts for one molecule in one basis."""

    atoms: int
    functions: int
    most_functions: int  # on one atom
    highest_momentum: int
    fitting_functions: int  # an upper estimate
    occupied: int  # alpha orbitals
    spins: int
    threads: int = 1

    @classmethod
    def of(cls, job: Job, shells: Sequence[tuple[Shell, ...]]) -> Sizes:
        """`shells` are those of each centre."""
        basis = job.method.basis
        assert basis is not None

        def width(momentum: int) -> int:
            cartesian = basis.cartesian_f if momentum > 2 else basis.cartesian_d
            return (momentum + 1) * (momentum + 2) // 2 if cartesian else 2 * momentum + 1

        widths = [sum(width(shell.momentum) for shell in own) for own in shells]
        numbers = [NUMBERS[symbol] for symbol in job.molecule.symbols]
        return cls(
            atoms=len(numbers),
            functions=sum(widths),
            most_functions=max(widths),
            highest_momentum=max(shell.momentum for own in shells for shell in own),
            fitting_functions=sum(next(count for last, count in _FITTING_FUNCTIONS if z <= last) for z in numbers),
            occupied=(job.electrons + job.molecule.multiplicity - 1) // 2,
            spins=1 if job.method.reference == "R" else 2,
        )

    def scf(self) -> float:
        """The matrices of the SCF and of its extrapolation."""
        return (50.0 + 40.0 * self.spins) * self.functions**2

    def fitting(self) -> float:
        """The metric, the threads' strips of integrals, and the fitted pairs of orbitals of a gradient."""
        n, fit = self.functions, self.fitting_functions
        strips = (self.threads + 1) * n * (0.8 * self.most_functions * fit + 128 * self.occupied)
        return 60.0 * n**2 + 3.0 * fit**2 + strips + (1.5 + self.spins) * self.occupied**2 * fit

    def hessian(self, fitted: bool) -> float:
        """The larger of what the repulsion's curvature and the response equations hold."""
        n, occupied, fit, moves = self.functions, self.occupied, self.fitting_functions, 3 * self.atoms
        slopes = moves * n * occupied
        response = self.spins * (32.0 * slopes + 0.5 * moves * n**2 + 0.5 * n * occupied * fit * fitted)
        if not fitted:
            return response + 40.0 * self.spins * n**2 + min(8e7, 4.0 * (occupied * n) ** 2)
        pairs = (3.0 + self.spins) * occupied**2 * fit + 6.0 * fit**2 + (3 + 2 * self.spins) * slopes
        strips = (self.threads + 2) * (
            3.0 * self.most_functions * occupied * fit + 2.0 * slopes
        ) + self.threads * 15 * n * fit
        spans = 0.5 * n * occupied * fit + 32.0 * moves * occupied**2 + self.threads * 128 * n**2
        return _LOOSE + max(self.fitting(), response + 3.0 * fit**2, pairs + max(strips, spans, 400.0 * n**2))

    def spectra(self, task: Task, fitted: bool) -> float:
        """The most that the excitations, the polarisabilities or the shieldings hold."""
        n, occupied, fit = self.functions, self.occupied, self.fitting_functions
        pairs = self.spins * occupied * (n - occupied)
        batch = SPECTRUM_BATCH * self.spins * n * ((2 + self.threads) * n + (8 + 3 * self.threads) * occupied)
        integrals = 3.0 * fit**2 + self.threads * (self.spins + 2) * 64 * n * occupied if fitted else 2.0 * batch
        needs = [self.fitting() if fitted else 0.0]
        if wanted := task.excitations:
            count = max(wanted.same_spin, wanted.triplets)
            vectors = min(pairs, most_trial_vectors(count))
            roots = min(pairs, followed_roots(count))
            subspace = (4 * vectors + 16 * roots) * pairs + 8 * vectors**2
            needs.append(integrals + batch + subspace)
        if task.polarisabilities:
            needs.append(integrals + batch + (4 * MOST_FIELD_VECTORS + 60) * pairs)
        if task.shieldings:
            strips = self.threads * 3 * (2 * self.highest_momentum + 2) * n * fit
            halves = (self.threads + 2) * 3 * self.most_functions * occupied * fit
            london = 5 * occupied**2 * fit + strips + halves if fitted else 0.0
            matrices = (30 + 9 * self.spins * (self.threads + 3)) * n**2
            needs.append(integrals + london + matrices + 100 * pairs)
        return _LOOSE + max(needs)

    def mp2(self, job: Job) -> float:
        """The amplitudes and their like."""
        virtual = self.functions - self.occupied
        pairs = (self.occupied - job.method.frozen_orbitals) * virtual
        amplitudes = pairs**2 if relaxes(job) else min(pairs**2, max(MP2_BATCH, pairs * virtual))
        fitted = self.fitting() + 4.0 * pairs * self.fitting_functions
        return 4.0 * amplitudes + (fitted if job.method.density_fit else 0.0)

"""The apparent surface charge: conductor-like, integral-equation and dielectric forms."""

from __future__ import annotations

from abc import ABC, abstractmethod

import numpy as np
from scipy.special import erf

from solvent.cavity.surface import Slopes, Surface
from solvent.models.base import Solute
from solvent.models.surface.layers import LayerMatrix
from solvent.units import Array


class Sources:
    """What the solute gives at the surface: its potential and, if asked, its normal field. See `Probes`."""

    def __init__(self, solute: Solute, surface: Surface, with_field: bool) -> None:
        self._solute, self._surface = solute, surface
        self.electrons = solute.probes(
            surface.points, surface.zeta**2 if surface.blurred else None, surface.normals if with_field else None
        )
        readings = np.zeros((2, len(surface.points)))
        for atom, charge in enumerate(solute.core_charges):
            offsets, potential, first, _ = self._nucleus(atom)
            readings += charge * np.array([potential, first * (offsets * surface.normals).sum(axis=1)])
        self.nuclei = readings[: 1 + with_field]

    def _nucleus(self, atom: int) -> tuple[Array, Array, Array, Array]:
        """The offsets from it; its potential g; -(dg/dr)/r; and the same operation again."""
        offsets = self._surface.points - self._solute.coordinates[atom]
        square, zeta = (offsets**2).sum(axis=1), self._surface.zeta
        potential, bell = square**-0.5, np.zeros_like(square)
        if self._surface.blurred:
            potential *= erf(zeta / potential)
            bell = 2.0 / np.sqrt(np.pi) * zeta * np.exp(-np.minimum(zeta**2 * square, 600.0))
        first = (potential - bell) / square
        return offsets, potential, first, (3.0 * first - 2.0 * zeta**2 * bell) / square

    def pull_nuclei(self, weights: Array, slopes: Slopes) -> None:
        normals = self._surface.normals
        for atom, charge in enumerate(self._solute.core_charges):
            offsets, _, first, second = self._nucleus(atom)
            forces = -(charge * weights[0] * first)[:, None] * offsets
            if len(weights) == 2:
                along, strength = (offsets * normals).sum(axis=1), charge * weights[1, :, None]
                forces += strength * (first[:, None] * normals - (second * along)[:, None] * offsets)
                slopes.normals += strength * first[:, None] * offsets
            slopes.points += forces
            slopes.atoms[atom] -= forces.sum(axis=0)

    def pull_electrons(self, density: Array, weights: Array, slopes: Slopes) -> None:
        on_atoms, on_points, on_normals = self.electrons.pull(density, weights)
        slopes.atoms += on_atoms
        slopes.points += on_points
        slopes.normals += on_normals


class Electrostatics(ABC):
    sources: Sources

    @abstractmethod
    def energy(self, density: Array) -> tuple[float, Array]:
        """Half the interaction of charges and potential; and the Fock term, as weights on the electrons' readings."""

    @abstractmethod
    def pull(self, density: Array, change: Array | None, slopes: Slopes) -> None:
        """Add the derivatives of the energy plus trace(change @ Fock term)."""

    @abstractmethod
    def response(self, density: Array, change: Array) -> Array:
        """See `ReactionField`; also as weights."""

    def residual(self, density: Array) -> Array | None:
        return None


class Conductor(Electrostatics):
    """q = -f S^-1 V with f = (eps - 1)/eps: C-PCM and GCOSMO."""

    def __init__(self, solute: Solute, surface: Surface, epsilon: float) -> None:
        self._surface, self._epsilon = surface, epsilon
        self._solved: tuple[Array, tuple[Array, Array]] | None = None
        self._single = LayerMatrix(surface, solute.budget, False, surface.self_potential)
        self.sources = Sources(solute, surface, with_field=False)

    def charges(self, potential: Array) -> Array:
        """The symmetric part of the response, which is all that the energy feels."""
        return (1.0 / self._epsilon - 1.0) * self._single.solve(potential)

    def _pull_response(self, left: Array, right: Array, slopes: Slopes) -> None:
        """Add the derivatives of left @ charges(right) that come from the matrices."""
        slopes.self_potential += self._single.pull(-self._single.solve(left)[None], self.charges(right)[None], slopes)[
            0
        ]

    def _solve(self, density: Array) -> tuple[Array, Array]:
        if self._solved is None or self._solved[0] is not density:
            potential = (self.sources.nuclei + self.sources.electrons.read(density))[0]
            self._solved = density, (potential, self.charges(potential))
        return self._solved[1]

    def energy(self, density: Array) -> tuple[float, Array]:
        potential, charges = self._solve(density)
        return 0.5 * float(charges @ potential), charges[None]

    def response(self, density: Array, change: Array) -> Array:
        return self.charges(self.sources.electrons.read(change)[0])[None]

    def pull(self, density: Array, change: Array | None, slopes: Slopes) -> None:
        potential, charges = self._solve(density)
        moved = np.zeros_like(potential)
        if change is not None:
            moved = self.sources.electrons.read(change)[0]
            self.sources.pull_electrons(change, charges[None], slopes)
            charges = charges + self.charges(moved)
        self.sources.pull_electrons(density, charges[None], slopes)
        self.sources.pull_nuclei(charges[None], slopes)
        self._pull_response(0.5 * potential + moved, potential, slopes)


class IntegralEquation(Conductor):
    """IEF-PCM as q = -S^-1 [1 - (1 - f) M^-1] V, with M = 1 - f DA/2pi and f = (eps - 1)/(eps + 1).

    This equals the usual (S - f DAS/2pi)^-1 form, and needs no product of two matrices.
    """

    def __init__(self, solute: Solute, surface: Surface, epsilon: float) -> None:
        self._f = (epsilon - 1.0) / (epsilon + 1.0)
        self._columns = -self._f / (2.0 * np.pi) * surface.areas
        self._own = -self._columns * surface.zeta / (np.sqrt(2.0 * np.pi) * surface.radii)
        self._double = LayerMatrix(surface, solute.budget, True, 1.0 + self._own, self._columns)
        super().__init__(solute, surface, epsilon)

    def _forward(self, potential: Array) -> tuple[Array, Array]:
        screened = self._double.solve(potential)
        return -self._single.solve(potential - (1.0 - self._f) * screened), screened

    def charges(self, potential: Array) -> Array:
        plain = self._single.solve(potential)
        return 0.5 * (
            self._forward(potential)[0] - plain + (1.0 - self._f) * self._double.solve(plain, transposed=True)
        )

    def _pull_response(self, left: Array, right: Array, slopes: Slopes) -> None:
        surface = self._surface
        plain = np.array([0.5 * self._single.solve(vector) for vector in (left, right)])
        charges, screened = np.array([self._forward(vector) for vector in (right, left)]).transpose(1, 0, 2).copy()
        slopes.self_potential += self._single.pull(-plain, charges, slopes)[0]
        back = np.array([(self._f - 1.0) * self._double.solve(vector, transposed=True) for vector in plain])
        by_diagonal, by_columns = self._double.pull(back, screened, slopes)
        own = by_diagonal * self._own
        slopes.areas += (own + by_columns * self._columns) / surface.areas
        slopes.zeta += own / surface.zeta
        slopes.radii -= own / surface.radii


class Dielectric(Electrostatics):
    """The PCM of 1998: q = -D^-1 E_n, the nuclei's and the electrons' charges each normalised to Gauss's law.

    The Fock term is the charges' potential. D is not symmetric, so that is not quite the derivative of q.V/2, and the
    exact gradient needs the response equations.
    """

    def __init__(self, solute: Solute, surface: Surface, epsilon: float, normalisation: int) -> None:
        self._surface, self._normalisation, self._f = surface, normalisation, 1.0 - 1.0 / epsilon
        self._totals = (-solute.core_charges.sum(), solute.electron_count())
        # The transpose of f D (eqs. 15-17), which stays finite as eps goes to 1. Charges are kept divided by f.
        self._flat = (4.0 - 2.0 * self._f) * np.pi / surface.areas
        self._curved = self._f * np.sqrt(np.pi / surface.areas) / surface.radii
        columns = np.full(len(surface.areas), -self._f)
        self._matrix = LayerMatrix(surface, solute.budget, True, self._flat + self._curved, columns)
        self.sources = Sources(solute, surface, with_field=True)
        self._solved: tuple[Array, tuple[Array, Array, Array]] | None = None
        self._nuclear = -self._matrix.solve(self.sources.nuclei[1], transposed=True)

    def _normalise(self, raw: Array, total: float, weights: Array) -> tuple[Array, Array, Array | float]:
        """The normalised charges, and the derivatives of weights @ those by the raw charges and by the areas."""
        found, areas = raw.sum(), self._surface.areas
        if self._normalisation == 1:
            spread, centred = (total - found) / areas.sum(), weights - weights @ areas / areas.sum()
            return raw + spread * areas, centred, spread * centred
        if self._normalisation == 2 and total:
            return raw * total / found, total / found * (weights - weights @ raw / found), 0.0
        return raw, weights, 0.0

    def _solve(self, density: Array) -> tuple[Array, Array, Array]:
        """The potential, the charges, and the nuclei's and the electrons' raw charges."""
        if self._solved is None or self._solved[0] is not density:
            electronic = self.sources.electrons.read(density)
            potential = self.sources.nuclei[0] + electronic[0]
            raw = np.array([self._nuclear, -self._matrix.solve(electronic[1], transposed=True)])
            charges = self._f * sum(
                self._normalise(*part, potential)[0] for part in zip(raw, self._totals, strict=True)
            )
            self._solved = density, (potential, np.asarray(charges), raw)
        return self._solved[1]

    def _by_field(self, raw: Array, source: int, weights: Array) -> tuple[Array, Array | float]:
        """The derivatives of weights @ charges by the normal field of one source, and directly by the areas."""
        _, by_raw, by_areas = self._normalise(raw[source], self._totals[source], self._f * weights)
        return -self._matrix.solve(by_raw), by_areas

    def energy(self, density: Array) -> tuple[float, Array]:
        potential, charges, _ = self._solve(density)
        return 0.5 * float(charges @ potential), charges[None]

    def residual(self, density: Array) -> Array:
        potential, charges, raw = self._solve(density)
        return np.array([-0.5 * charges, self._by_field(raw, 1, 0.5 * potential)[0]])

    def response(self, density: Array, change: Array) -> Array:
        by_field, _ = self._by_field(self._solve(density)[2], 1, self.sources.electrons.read(change)[0])
        return np.array([np.zeros_like(by_field), by_field])

    def pull(self, density: Array, change: Array | None, slopes: Slopes) -> None:
        potential, charges, raw = self._solve(density)
        weights = 0.5 * potential
        if change is not None:
            weights = weights + self.sources.electrons.read(change)[0]
            self.sources.pull_electrons(change, charges[None], slopes)
        (nuclear, first), (electronic, second) = (self._by_field(raw, source, weights) for source in (0, 1))
        self.sources.pull_nuclei(np.array([0.5 * charges, nuclear]), slopes)
        self.sources.pull_electrons(density, np.array([0.5 * charges, electronic]), slopes)
        by_diagonal, _ = self._matrix.pull(raw, np.array([nuclear, electronic]), slopes)
        slopes.areas += first + second - by_diagonal * (self._flat + 0.5 * self._curved) / self._surface.areas
        slopes.radii -= by_diagonal * self._curved / self._surface.radii

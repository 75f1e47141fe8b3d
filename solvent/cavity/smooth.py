"""The switching-Gaussian surface (York, Karplus, J. Phys. Chem. A 103, 11060; Lange, Herbert, JCP 133, 244111).

It is PySCF's surface, point for point, but takes a radius for each atom and supplies its own derivative.
"""

from __future__ import annotations

import numpy as np

from solvent.cavity.surface import Slopes, Surface
from solvent.units import Array

POINTS = 302  # a sphere: Lebedev order 29
_BURIED = 1e-10  # elements switched further off than this carry no charge worth keeping


class SmoothSurface(Surface):
    """An atom of radius 0 has no sphere."""

    blurred = True

    def __init__(self, centres: Array, radii: Array) -> None:
        from pyscf.dft.gen_grid import MakeAngularGrid
        from pyscf.solvent.pcm import XI

        grid = MakeAngularGrid(POINTS)
        self._centres, self._sphere_radii = centres, radii
        relative = np.sqrt(14.0 / POINTS)
        self.widths = relative * radii
        self.inner = radii - (0.5 + 1.0 / relative - np.sqrt(relative**-2 - 1.0 / 28.0)) * self.widths
        switches = np.zeros((len(radii), POINTS))
        for atom in map(int, np.flatnonzero(radii)):
            switches[atom] = self._switch(atom, centres[atom] + radii[atom] * grid[:, :3])[0].prod(axis=1)
        self.sphere, index = np.nonzero(switches > _BURIED)
        self.switches, self.weights = switches[self.sphere, index], 4.0 * np.pi * grid[index, 3]
        self.normals, self.radii = grid[index, :3], radii[self.sphere]
        self.points = centres[self.sphere] + self.radii[:, None] * self.normals
        self.areas = self.weights * self.radii**2 * self.switches
        self.zeta = XI[POINTS] / (self.radii * np.sqrt(self.weights))
        self.self_potential = self.zeta * np.sqrt(2.0 / np.pi) / self.switches

    def _switch(self, atom: int, points: Array) -> tuple[Array, Array, Array]:
        """How far each neighbour switches each point on; the gradient of that by the point; the neighbours."""
        reach = self._sphere_radii[atom] + self.inner + self.widths
        near = (np.linalg.norm(self._centres - self._centres[atom], axis=1) < reach) & (self._sphere_radii > 0.0)
        near[atom] = False
        offsets = points[:, None] - self._centres[near]
        lengths = np.linalg.norm(offsets, axis=2) + 1e-100
        x = np.clip((lengths - self.inner[near]) / self.widths[near], 0.0, 1.0)
        slope = 30.0 * (x * (1.0 - x)) ** 2 / (self.widths[near] * lengths)
        return x**3 * (10.0 - 15.0 * x + 6.0 * x * x), slope[:, :, None] * offsets, near

    def pull(self, slopes: Slopes) -> Array:
        by_logarithm = slopes.areas * self.areas - slopes.self_potential * self.self_potential
        gradient = np.zeros_like(self._centres)
        for atom in np.unique(self.sphere):
            own = self.sphere == atom
            values, directions, near = self._switch(atom, self.points[own])
            forces = np.einsum("pn,pnx->nx", by_logarithm[own, None] / values, directions)
            gradient[near] -= forces
            gradient[atom] += forces.sum(axis=0) + slopes.points[own].sum(axis=0)
        return gradient

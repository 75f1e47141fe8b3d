"""PySCF's default quadrature (Treutler's radii, NWChem's pruning, Becke's partition), cut into compact blocks."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from typing import TypeVar

import numpy as np
from pyscf import gto
from pyscf.dft import gen_grid, radi

from solvent.hamiltonians.abinitio.dft import grid_kernels, partition_kernels
from solvent.hamiltonians.abinitio.dft.functions import BasisFunctions
from solvent.hamiltonians.abinitio.dft.grid_sizes import Size
from solvent.hamiltonians.abinitio.dft.partition_kernels import Cells
from solvent.resources import in_threads
from solvent.units import Array

Item = TypeVar("Item")

_PORTIONS = 48
_NO_SHARE = 1e-12  # a point is dropped if less of it belongs to its atom
_CHUNK = 960  # points


@dataclass(frozen=True)
class Blocks:
    """Blocks of P neighbouring points, all of which move with one atom. A single block lacks the first axis."""

    owner: int
    points: Array  # (block, 3, P)
    weights: Array  # (block, P)
    shell_sizes: Array  # (block, shell): bounds on the norms of the basis functions over the points
    cell_sizes: Array  # (block, atom): how much of the weight lies in each atom's cell

    def __len__(self) -> int:
        return len(self.points)

    def __getitem__(self, index: int | slice | Array) -> Blocks:
        arrays = self.points, self.weights, self.shell_sizes, self.cell_sizes
        return Blocks(self.owner, *(array[index] for array in arrays))

    def live_cells(self, integrand: Array, negligible: float) -> Array:
        """(block, atom): whether a cell holds more than a `negligible` part of the integral. The owner's counts."""
        live = self.cell_sizes * np.abs(integrand).max(axis=-1, keepdims=True) > negligible
        live[..., self.owner] = True
        return live

    def reached(self, negligible: float) -> Blocks:
        """Those in which some functions overlap by more than `negligible`."""
        largest = self.shell_sizes.max(axis=1)
        return self[: int(np.count_nonzero(largest * largest > negligible))]


class Grid:
    """The points and weights for a `size` of (radial, angular) points an atom.

    `block_size` should fill whole vectors of the processor but be no power of two, for then the rows of a block's
    arrays would compete for the same lines of cache.
    """

    def __init__(self, mol: gto.Mole, basis: BasisFunctions, size: Size, block_size: int) -> None:
        self.basis = basis
        self.centres = mol.atom_coords()
        self._size = size
        self._block_size = block_size
        # A ghost, or an atom with a core potential, has the grid of its element.
        self._elements = [gto.charge(re.sub("^(GHOST|X)-", "", mol.atom_pure_symbol(n))) for n in range(mol.natm)]
        roots = np.sqrt(radi.BRAGG_RADII[self._elements])  # Treutler, Ahlrichs, J. Chem. Phys. 102, 346
        self.cells = Cells(
            centres=self.centres,
            separations=np.linalg.norm(self.centres[:, None] - self.centres, axis=2),
            skew=np.clip(0.25 * (roots / roots[:, None] - roots[:, None] / roots), -0.5, 0.5),
        )
        self._atoms = in_threads(self._blocks_of, range(mol.natm))

    def _blocks_of(self, atom: int) -> Blocks:
        offsets, volumes = _atomic_grid(self._elements[atom], self._size)
        points = offsets + self.centres[atom]
        shares = self._shares(points)
        members = np.flatnonzero(shares[atom] > _NO_SHARE)
        grid_kernels.cluster(offsets, members, self._block_size)
        padding = 0, -len(members) % self._block_size
        weights = np.pad(volumes[members] * shares[atom, members], padding).reshape(-1, self._block_size)
        members = np.pad(members, padding, "edge").reshape(weights.shape)
        where = np.ascontiguousarray(points.take(members, axis=0).swapaxes(1, 2))
        sizes = self.basis.sizes(where, weights)
        blocks = Blocks(atom, where, weights, sizes, grid_kernels.cell_sizes(shares, members, weights))
        return blocks[np.argsort(-sizes.max(axis=1), kind="stable")]  # so that those not reached come last

    def _shares(self, points: Array) -> Array:
        """(atom, P), for points (P, 3); a few at a time, to stay in the fastest caches."""
        everyone = np.ones(len(self.centres), bool)
        shares = np.empty((len(everyone), len(points)))
        for start in range(0, len(points), _CHUNK):
            part = slice(start, start + _CHUNK)
            lengths = partition_kernels.distances(points[part].T.copy(), self.centres)
            shares[:, part] = partition_kernels.shares(self.cells, lengths, everyone)
        return shares

    def by_atom(self, negligible: float) -> list[list[Blocks]]:
        """Each atom's single blocks, but for those where no functions overlap by more than `negligible`."""
        reached = [blocks.reached(negligible) for blocks in self._atoms]
        return [[blocks[n] for n in range(len(blocks))] for blocks in reached]

    def bundles(self, negligible: float, most: int) -> list[Blocks]:
        """The same blocks, at `most` so many together."""
        reached = [blocks.reached(negligible) for blocks in self._atoms]
        return [blocks[start : start + most] for blocks in reached for start in range(0, len(blocks), most)]


def portions(items: Sequence[Item]) -> list[Sequence[Item]]:
    """Equal shares of the work for threads. They are fixed, so the thread count changes no digit of a sum."""
    return [items[start::_PORTIONS] for start in range(min(_PORTIONS, len(items)))]


@cache
def _atomic_grid(element: int, size: Size) -> tuple[Array, Array]:
    """The points (P, 3) about an atom at the origin, and their volumes."""
    radii, steps = radi.treutler_ahlrichs(size[0], element)
    spheres = [gen_grid.MakeAngularGrid(count) for count in gen_grid.nwchem_prune(element, radii, size[1])]
    points = [radius * sphere[:, :3] for radius, sphere in zip(radii, spheres, strict=True)]
    volumes = [4.0 * np.pi * r * r * step * sphere[:, 3] for r, step, sphere in zip(radii, steps, spheres, strict=True)]
    return np.concatenate(points), np.concatenate(volumes)

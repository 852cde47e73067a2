"""Hexagonal geometry. Lengths are in cell radii, centre to vertex; x is east and y is north.

A vertex lies due east of each station, and a neighbour due north.
"""

import functools
import math

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]

APOTHEM = math.sqrt(3) / 2
AREA = 3 * APOTHEM

# Stations and vertices lie on a lattice of whole numbers, so that neighbours share their vertices exactly.
LATTICE_STEP = np.array([0.5, APOTHEM])
LATTICE_VERTICES = np.array([(2, 0), (1, 1), (-1, 1), (-2, 0), (-1, -1), (1, -1)])
_NEIGHBOURS = np.array([(0, 2), (3, 1), (3, -1), (0, -2), (-3, -1), (-3, 1)])

VERTICES = LATTICE_VERTICES * LATTICE_STEP


def lattice_stations(rings: int) -> NDArray[np.int64]:
    """The stations on the lattice: the centre, then ring by ring, each clockwise from due north."""
    sides = np.roll(_NEIGHBOURS, -1, axis=0) - _NEIGHBOURS
    rows = [np.zeros((1, 2), dtype=np.int64)]
    for ring in range(1, rings + 1):
        rows.append((ring * _NEIGHBOURS[:, None] + np.arange(ring)[:, None] * sides[:, None]).reshape(-1, 2))
    return np.concatenate(rows)


def on_boundary(turn: Array) -> tuple[Array, Array]:
    """The x and y of points on the boundary: 0 is the eastern vertex, and each side adds 1."""
    x = np.interp(turn, np.arange(6), VERTICES[:, 0], period=6)
    y = np.interp(turn, np.arange(6), VERTICES[:, 1], period=6)
    return x, y


def boundary_nodes(per_side: int) -> tuple[Array, Array, Array]:
    """Gauss nodes along the boundary: x, y, and the share of the cell's area in the wedge to each."""
    along, weights = _gauss(per_side)
    return *on_boundary((np.arange(6)[:, None] + along).ravel()), np.tile(weights, 6) / 6


def area_nodes(order: int) -> tuple[Array, Array, Array]:
    """Gauss nodes over the cell's six triangles: x, y, and weights that add up to 1."""
    x, y, wedges = boundary_nodes(order)
    radii, weights = _gauss(order)
    return (
        np.outer(radii, x).ravel(),
        np.outer(radii, y).ravel(),
        np.outer(2 * radii * weights, wedges).ravel(),
    )


def arc_nodes(distance: Array, per_arc: int) -> tuple[Array, Array, Array]:
    """Gauss nodes on the part of each circle that is inside the cell, along a new last axis, and weights."""
    half_arc = math.pi / 6 - np.arccos(APOTHEM / np.maximum(distance, APOTHEM))
    along, weights = _gauss(per_arc)
    angle = np.repeat(np.arange(6) * math.pi / 3, per_arc) + half_arc[..., None] * np.tile(2 * along - 1, 6)
    return distance[..., None] * np.cos(angle), distance[..., None] * np.sin(angle), np.tile(weights, 6) / 6


@functools.cache
def _gauss(order: int) -> tuple[Array, Array]:
    """Gauss-Legendre nodes and weights on [0, 1]."""
    nodes, weights = np.polynomial.legendre.leggauss(order)
    return (nodes + 1) / 2, weights / 2

"""Which facets can see along a direction, by a bounding-volume hierarchy."""

import math

import numpy as np

from vitok._core.arrays import Flags, Floats
from vitok._core.jit import kernel

_LEAF = 4
_EDGE = 1e-9
"""Triangles are widened by this share, so that no ray slips between two of them."""


def hierarchy(triangles: Floats) -> tuple[Floats, Floats]:
    """A complete binary tree of boxes, with the root at 1, and each leaf's triangles as a corner and two sides."""
    if not len(triangles):
        triangles = np.zeros((1, 3, 3))
    depth = max(0, math.ceil(math.log2(len(triangles) / _LEAF)))
    order = np.arange(math.ceil(len(triangles) / 2**depth) * 2**depth) % len(triangles)
    centres, boxes = triangles.mean(axis=1), np.zeros((2 << depth, 6))
    for level in range(depth + 1):
        nodes = order.reshape(1 << level, -1)
        corners = triangles[nodes].reshape(1 << level, -1, 3)
        boxes[1 << level : 2 << level] = np.hstack([corners.min(axis=1), corners.max(axis=1)])
        widest = np.ptp(centres[nodes], axis=1).argmax(axis=1)
        order = np.take_along_axis(nodes, np.argsort(centres[nodes, widest[:, None]], axis=1), axis=1).ravel()
    boxes += np.repeat([-1.0, 1.0], 3) * _EDGE * np.abs(boxes).max()
    leaves = triangles[order]
    leaves[:, 1:] -= leaves[:, :1]
    return boxes, leaves.reshape(1 << depth, -1, 9)


@kernel
def _meets(triangle: Floats, x: float, y: float, z: float, d: Floats, nearest: float) -> bool:
    ax, ay, az, ux, uy, uz, vx, vy, vz = (
        triangle[0],
        triangle[1],
        triangle[2],
        triangle[3],
        triangle[4],
        triangle[5],
        triangle[6],
        triangle[7],
        triangle[8],
    )
    px, py, pz = d[1] * vz - d[2] * vy, d[2] * vx - d[0] * vz, d[0] * vy - d[1] * vx
    inverse = 1 / (ux * px + uy * py + uz * pz)
    x, y, z = x - ax, y - ay, z - az
    u = (x * px + y * py + z * pz) * inverse
    if not -_EDGE <= u <= 1 + _EDGE:
        return False
    qx, qy, qz = y * uz - z * uy, z * ux - x * uz, x * uy - y * ux
    v = (d[0] * qx + d[1] * qy + d[2] * qz) * inverse
    return v >= -_EDGE and u + v <= 1 + _EDGE and (vx * qx + vy * qy + vz * qz) * inverse > nearest


@kernel
def hide(
    open_: Flags, centres: Floats, d: Floats, boxes: Floats, leaves: Floats, loose: Floats, nearest: float
) -> None:
    """Clear `open_` where a ray along `d` meets the hierarchy, or one of a few `loose` triangles, beyond `nearest`."""
    stack = np.empty(64, np.int64)
    ix, iy, iz = 1 / (d[0] or 1e-300), 1 / (d[1] or 1e-300), 1 / (d[2] or 1e-300)
    for k in range(len(centres)):
        if not open_[k]:
            continue
        x, y, z = centres[k, 0], centres[k, 1], centres[k, 2]
        for j in range(len(loose)):
            if _meets(loose[j], x, y, z, d, nearest):
                open_[k] = False
        stack[0], top = 1, 1
        while top and open_[k]:
            top -= 1
            node = stack[top]
            x0, x1 = (boxes[node, 0] - x) * ix, (boxes[node, 3] - x) * ix
            y0, y1 = (boxes[node, 1] - y) * iy, (boxes[node, 4] - y) * iy
            z0, z1 = (boxes[node, 2] - z) * iz, (boxes[node, 5] - z) * iz
            if max(min(x0, x1), min(y0, y1), min(z0, z1), nearest) > min(max(x0, x1), max(y0, y1), max(z0, z1)):
                continue
            if node < len(leaves):
                stack[top], stack[top + 1] = 2 * node, 2 * node + 1
                top += 2
                continue
            for j in range(leaves.shape[1]):
                if _meets(leaves[node - len(leaves), j], x, y, z, d, nearest):
                    open_[k] = False
                    break

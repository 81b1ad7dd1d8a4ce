"""Unit quaternions, scalar first, in the last axis. `q` turns a vector as `matrix_of(q)` does."""

import numpy as np

from vitok._core.arrays import Floats, dot, norm, unit
from vitok._core.jit import kernel


def multiply(a: Floats, b: Floats) -> Floats:
    """The rotation `b`, and then `a`."""
    scalar = a[..., 0] * b[..., 0] - dot(a[..., 1:], b[..., 1:])
    vector = a[..., :1] * b[..., 1:] + b[..., :1] * a[..., 1:] + np.cross(a[..., 1:], b[..., 1:])
    return np.concatenate([scalar[..., None], vector], axis=-1)


def inverse(q: Floats) -> Floats:
    return q * [1.0, -1.0, -1.0, -1.0]


def from_rotation_vector(vector: Floats) -> Floats:
    half = norm(vector)[..., None] / 2
    return np.concatenate([np.cos(half), vector / 2 * np.sinc(half / np.pi)], axis=-1)


def rotation_vector(q: Floats) -> Floats:
    """The short way round, whichever sign the quaternion has."""
    half = np.arctan2(norm(q[..., 1:]), np.abs(q[..., 0]))[..., None]
    return np.copysign(2.0, q[..., :1]) * q[..., 1:] / np.sinc(half / np.pi)


def turn_between(a: Floats, b: Floats) -> Floats:
    """The rotation vector from attitude `a` to attitude `b`, on the body's axes."""
    return rotation_vector(multiply(inverse(a), b))


def matrix_of(q: Floats) -> Floats:
    return _matrices(np.ascontiguousarray(q, float).reshape(-1, 4)).reshape(*q.shape[:-1], 3, 3)


@kernel
def fill_matrix(w: float, x: float, y: float, z: float, out: Floats) -> None:
    out[0, 0], out[0, 1], out[0, 2] = 1 - 2 * (y * y + z * z), 2 * (x * y - w * z), 2 * (x * z + w * y)
    out[1, 0], out[1, 1], out[1, 2] = 2 * (x * y + w * z), 1 - 2 * (x * x + z * z), 2 * (y * z - w * x)
    out[2, 0], out[2, 1], out[2, 2] = 2 * (x * z - w * y), 2 * (y * z + w * x), 1 - 2 * (x * x + y * y)


@kernel
def _matrices(q: Floats) -> Floats:
    out = np.empty((len(q), 3, 3))
    for k in range(len(q)):
        fill_matrix(q[k, 0], q[k, 1], q[k, 2], q[k, 3], out[k])
    return out


def quaternion_of(matrix: Floats) -> Floats:
    (xx, xy, xz), (yx, yy, yz), (zx, zy, zz) = np.moveaxis(matrix, (-2, -1), (0, 1))
    # Each row is the quaternion times one of its own components. The largest loses the least.
    rows = [
        [1 + xx + yy + zz, zy - yz, xz - zx, yx - xy],
        [zy - yz, 1 + xx - yy - zz, xy + yx, xz + zx],
        [xz - zx, xy + yx, 1 - xx + yy - zz, yz + zy],
        [yx - xy, xz + zx, yz + zy, 1 - xx - yy + zz],
    ]
    outer = np.moveaxis(np.array(rows), (0, 1), (-2, -1))
    best = np.diagonal(outer, axis1=-2, axis2=-1).argmax(axis=-1)
    return unit(np.take_along_axis(outer, best[..., None, None], axis=-2)[..., 0, :])


def continuous(q: Floats) -> Floats:
    """A series of quaternions with no jump of sign."""
    return q * np.cumprod(np.where(np.append(q[:1, 0], dot(q[1:], q[:-1])) < 0, -1.0, 1.0))[:, None]


def cross_matrix(vector: Floats) -> Floats:
    """`cross_matrix(a) @ b` is the cross product of `a` and `b`."""
    return np.cross(np.eye(3), vector[..., None, :])


def triad(first: Floats, second: Floats) -> Floats:
    """Rows along `first`, towards `second` at right angles to it, and across both. Parallel vectors get any roll."""
    first = unit(first)
    across = np.cross(first, second)
    spare = np.cross(first, np.eye(3)[np.abs(first).argmin(axis=-1)])
    across = unit(np.where(norm(across)[..., None] > 1e-12 * norm(second)[..., None], across, spare))
    return np.stack([first, np.cross(across, first), across], axis=-2)


def right_jacobian(vector: Floats) -> Floats:
    """How a change of a rotation vector shows as a small turn after the rotation, on its own axes."""
    angle, cross = max(float(norm(vector)), 1e-4), cross_matrix(vector)
    return np.eye(3) - (1 - np.cos(angle)) / angle**2 * cross + (angle - np.sin(angle)) / angle**3 * cross @ cross


def nearest_rotation(matrix: Floats, handedness: float = 1.0) -> Floats:
    """The rotation `C` with the greatest trace of `C.T @ matrix`, or with -1 the best reflection."""
    u, _, vt = np.linalg.svd(matrix)
    return u * [1.0, 1.0, handedness * np.linalg.det(u @ vt)] @ vt


def mounting_matrix(gamma: float, alpha: float, beta: float) -> Floats:
    """The intrinsic rotations `alpha` about y, `beta` about z and `gamma` about x."""
    about_y, about_z, about_x = matrix_of(from_rotation_vector(np.diag([gamma, alpha, beta])[[1, 2, 0]]))
    return about_y @ about_z @ about_x


def mounting_angles(matrix: Floats) -> Floats:
    """Gamma, alpha and beta."""
    beta = np.arctan2(matrix[1, 0], np.hypot(matrix[1, 1], matrix[1, 2]))
    if np.cos(beta) < 1e-9:
        return np.array([0.0, np.arctan2(matrix[0, 2], matrix[2, 2]), beta])
    return np.array([np.arctan2(-matrix[1, 2], matrix[1, 1]), np.arctan2(-matrix[2, 0], matrix[0, 0]), beta])

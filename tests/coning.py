"""Gyro and magnetometer telemetry of a coning motion that is known in closed form."""

import functools

import numpy as np
from scipy.spatial.transform import Rotation
from support import DATA, EPOCH, KEPLER, orbit_table, vector

import vitok
from vitok._environment.magnetic_field import field_gcrf
from vitok._environment.sky import Sky

BASE = {"orbit": orbit_table(vector(6900, i=97.0)), "forces": KEPLER}
BIAS, OFFSET = np.array([2e-4, -1e-4, 3e-4]), np.array([3000.0, -8000, 1500])


@functools.cache
def surroundings(hours):
    seconds = np.arange(0, hours * 3600 + 1, 20.0)
    orbit = vitok.propagate(BASE | {"propagation": {"until": EPOCH + seconds[-1]}}).orbit
    sky = Sky(DATA, EPOCH, 0.0, seconds[-1])
    field = field_gcrf(sky, seconds, orbit.vectors(EPOCH + seconds)[:, :3].copy())
    return seconds, field * 1e9, sky.at(seconds).sun


class Telemetry:
    def __init__(self, folder, seed=0, hours=3, cone=2e-3, noise=300.0):
        self.folder, self.random, self.cone = folder, np.random.default_rng(seed), cone
        self.start = Rotation.from_quat(self.random.normal(size=4))
        self.seconds, field, self.sun = surroundings(hours)
        self.gyro_seconds = np.arange(0, hours * 3600 + 1, 4.0)
        self.gyro = self.spin(self.gyro_seconds).inv().apply([cone, 0, 0]) + np.array([0, 0, 3e-3]) - BIAS
        self.gyro += self.random.normal(0, 1e-6, self.gyro.shape)
        self.true_field = self.attitude(self.seconds).inv().apply(field)
        self.noise = self.random.normal(0, noise, field.shape)
        self.field = (self.true_field + OFFSET + self.noise) / 1.04

    def spin(self, seconds):
        return Rotation.from_rotvec(np.outer(seconds, [0, 0, 3e-3]))

    def attitude(self, seconds):
        return self.start * Rotation.from_rotvec(np.outer(seconds, [self.cone, 0, 0])) * self.spin(seconds)

    def write(self, name, header, seconds, *columns):
        path = self.folder / name
        rows = np.column_stack([seconds + 1_740_787_200, *columns])
        np.savetxt(path, rows, "%.12g", ",", header="unix," + header, comments="")
        return {"file": path}

    def scenario(self):
        return BASE | {
            "gyro": self.write("gyro.csv", "x_rad_s,y_rad_s,z_rad_s", self.gyro_seconds, self.gyro),
            "magnetometers": [self.write("field.csv", "x_nt,y_nt,z_nt", self.seconds, self.field)],
        }

    def errors(self, result):
        found = Rotation.from_quat(np.roll(result.quaternions, -1, axis=1))
        return (self.attitude(result.time - EPOCH).inv() * found).as_rotvec()

    def worst_deg(self, result):
        return np.degrees(np.linalg.norm(self.errors(result), axis=1).max())

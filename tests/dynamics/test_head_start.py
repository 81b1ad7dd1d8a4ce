import subprocess

import numpy as np
from support import dynamics, vector

from vitok._dynamics import head_start
from vitok._dynamics.empirical import EmpiricalTerm
from vitok._dynamics.integrator import integrate
from vitok._spacecraft.spacecraft import Spacecraft


def test_what_is_compiled_ahead_is_what_an_integration_calls():
    state = vector(6900)
    model = dynamics(state, 0, 100, Spacecraft(mass_kg=10, area_m2=1), empirical=[EmpiricalTerm("t", "constant")])
    integrate(model, state, 0, 100, estimated=["cd"]).vectors(np.ones(1))
    for kernel, samples in head_start.AHEAD:
        assert head_start.types_of(samples) in kernel.compiled.signatures, kernel.__name__


def test_only_the_first_process_starts_a_helper(tmp_path, monkeypatch):
    started = []
    monkeypatch.setattr("vitok._core.compiling.cache_folder", lambda: tmp_path)
    monkeypatch.setattr(head_start, "_cores", lambda: 2)
    monkeypatch.setattr(head_start.atexit, "register", lambda *_: None)
    monkeypatch.setattr(subprocess, "Popen", lambda command, **_: started.append(command))
    for _ in range(2):
        head_start.start_compiling.__wrapped__()
    assert [command[-1] for command in started] == ["vitok._dynamics.head_start"]

"""vitok must run on a Numba that has dropped the options and private methods that it uses."""

import os
import subprocess
import sys

import pytest

from vitok._core import compiling

KERNELS = """
from vitok._core.jit import kernel

@kernel
def power(x, n):
    return x**n

@kernel
def polynomial(x):
    return power(x, 2) + power(x, 3)
"""
# Numba's own code must keep working, so it is loaded again with other names for what a later version might drop.
LATER_NUMBA = """
import importlib.machinery, re

NAMES = "no_cfunc_wrapper no_rewrites _load_index _save_index _save_data _data_name get_call_template load_overload"
DROPPED = r"\\b(" + "|".join(NAMES.split()) + r")\\b"
usual = importlib.machinery.SourceFileLoader.get_code

def get_code(loader, name):
    if name.startswith("numba.") and re.search(DROPPED, source := loader.get_source(name)):
        return compile(re.sub(DROPPED, r"\\1_later", source), loader.path, "exec")
    return usual(loader, name)

importlib.machinery.SourceFileLoader.get_code = get_code
import kernels, numba
numba.version_info = numba.version_info._replace(short=(9, 0))
assert not hasattr(kernels.power.compiled, "get_call_template")
print(kernels.polynomial(2.0))
"""


def test_kernels_compile_and_are_cached_without_them(tmp_path):
    (tmp_path / "kernels.py").write_text(KERNELS)
    environment = os.environ | {"VITOK_CACHE": str(tmp_path / "cache")}
    command = [sys.executable, "-c", LATER_NUMBA]
    done = subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True, text=True, check=False)
    assert done.stdout == "12.0\n", done.stderr
    assert len(list((tmp_path / "cache").rglob("*.nbc"))) >= 2


@pytest.mark.skipif(compiling.numba.version_info.short > compiling._LAST_TRIED, reason="it has no such shortcut")
def test_a_cached_kernel_runs_without_the_compiler_and_leaves_it_whole_for_others(tmp_path):
    (tmp_path / "kernels.py").write_text(KERNELS)
    script = (
        "import sys, numba, numpy, kernels\n"
        "print(kernels.polynomial(2.0), 'numba.np.arraymath' in sys.modules)\n"
        "print(numba.njit(lambda x: numpy.mean(x))(numpy.arange(5.0)))"
    )
    environment = os.environ | {"VITOK_CACHE": str(tmp_path / "cache")}
    for is_compiled in (True, False):
        said = subprocess.check_output([sys.executable, "-c", script], cwd=tmp_path, env=environment, text=True)
        assert said.split() == ["12.0", str(is_compiled), "2.0"]


def test_the_shortcuts_are_left_out_if_their_list_moves(monkeypatch):
    monkeypatch.delattr("numba.core.cpu.CPUTargetOptions")
    assert compiling._known_shortcuts() == {}


@pytest.mark.parametrize("arguments", [("key", "data"), ("key", "data", "more")])
def test_a_changed_cache_is_saved_the_usual_way(arguments):
    saved = []
    compiling._save_by_signature(object(), lambda *given: saved.append(given), *arguments)
    assert saved == [arguments]


def test_a_changed_callee_or_constant_is_compiled_again(tmp_path):
    head = "from vitok._core.jit import kernel\n"
    (tmp_path / "outer.py").write_text(
        f"{head}from inner import inner\nfrom sizes import SIZE\n@kernel\ndef outer(): return inner() + SIZE\n"
    )
    environment = os.environ | {"VITOK_CACHE": str(tmp_path / "cache"), "PYTHONDONTWRITEBYTECODE": "1"}
    for returned, size in ((1, 10), (2, 10), (2, 20)):
        (tmp_path / "inner.py").write_text(f"{head}@kernel\ndef inner(): return {returned}\n")
        (tmp_path / "sizes.py").write_text(f"SIZE = {size}\n")
        command = [sys.executable, "-c", "import outer; print(outer.outer())"]
        assert int(subprocess.check_output(command, cwd=tmp_path, env=environment)) == returned + size

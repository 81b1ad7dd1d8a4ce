"""Install vitok outside the checkout, and run the demo and every example with nowhere to keep a cache.

    python scripts/check_install.py [--git] [--lowest]

It installs a built wheel, or with --git the last commit by its URL. --lowest pins each dependency to its lower bound.
"""

import os
import subprocess
import sys
import tempfile
import tomllib
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
RUN = """
import socket, sys
from pathlib import Path
def refuse(*_): raise AssertionError("vitok reached for the network")
socket.socket.connect = socket.getaddrinfo = refuse
import vitok
from vitok._core.jit import cache_folder
from vitok._examples import catalogue, demo
assert sys.prefix in vitok.__file__ and Path(vitok.__file__).with_name("py.typed").exists() and not cache_folder()
print(demo.run_demo(Path("demo")).save("demo"))
for name, example in catalogue.examples().items():
    result = getattr(vitok, example.command)(catalogue.write_example(name, Path(name)))
    print(result.save(f"{name}-results"), flush=True)
"""

with tempfile.TemporaryDirectory() as name:
    folder = Path(name)
    venv.create(folder / "env", with_pip=True)
    python = folder / "env" / ("Scripts" if os.name == "nt" else "bin") / "python"
    pip, source = [python, "-m", "pip", "--quiet"], f"git+{ROOT.as_uri()}"
    if "--git" not in sys.argv:
        subprocess.run([*pip, "wheel", "--no-deps", "--wheel-dir", folder, ROOT], check=True)
        source = str(next(folder.glob("*.whl")))
    needs = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["dependencies"]
    pins = [need.replace(">=", "==") for need in needs if "--lowest" in sys.argv]
    subprocess.run([*pip, "install", source, *pins], check=True)
    # A home that is a plain file cannot be written to, even by root.
    (folder / "home").touch()
    places = dict.fromkeys(("HOME", "XDG_CACHE_HOME", "LOCALAPPDATA", "VITOK_CACHE"), str(folder / "home"))
    before = set((folder / "env").rglob("*"))
    subprocess.run([python, "-B", "-c", RUN], cwd=folder, env=os.environ | places, check=True)
    assert set((folder / "env").rglob("*")) == before, "the run wrote into its installation"
    print("The installation works.")

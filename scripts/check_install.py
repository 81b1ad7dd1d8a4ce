"""Install vitok outside the checkout, and run the demo and every example offline, where nothing else is writable.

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
for place in (Path(sys.prefix), Path.home()):
    try: (place / "probe").touch()
    except PermissionError: continue
    assert sys.platform == "win32", f"{place} is writable"
import vitok
from vitok._core.compiling import cache_folder
from vitok._cli import demo, examples
assert sys.prefix in vitok.__file__ and Path(vitok.__file__).with_name("py.typed").exists()
assert sys.platform == "win32" or not cache_folder()
print(demo.run_demo(Path("demo")).save("demo"))
for name, example in examples.examples().items():
    result = getattr(vitok, example.command)(examples.write_example(name, Path(name)))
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
    (folder / "home").mkdir()
    for path in (folder / "home", folder / "env", *(folder / "env").rglob("*")):
        if not path.is_symlink():
            path.chmod(path.stat().st_mode & ~0o222)
    # Root ignores permissions, unless it gives up that right.
    humble = ["setpriv", "--bounding-set=-dac_override"] if hasattr(os, "geteuid") and os.geteuid() == 0 else []
    places = dict.fromkeys(("HOME", "XDG_CACHE_HOME", "LOCALAPPDATA", "VITOK_CACHE"), str(folder / "home"))
    subprocess.run([*humble, python, "-c", RUN], cwd=folder, env=os.environ | places, check=True)
    subprocess.run([*humble, python.with_name("vitok"), "data"], cwd=folder, env=os.environ | places, check=True)
    print("The installation works.")

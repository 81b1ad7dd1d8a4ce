"""Damaged files and wild values may raise only our own errors. VITOK_FUZZ multiplies the number of trials."""

import gzip
import io
import os
import random
import re
import tomllib
import zipfile

import openpyxl
import pytest
import samples
from support import EPOCH, LIGHT, SITES, orbit_table, read, reference, vector

import vitok
from vitok._cli.examples import examples
from vitok._formats import text

TRIALS = int(os.environ.get("VITOK_FUZZ", "1"))
WORDS = [
    "",
    "0",
    "-1",
    "1e400",
    "nan",
    "inf",
    "9" * 25,
    "1e-320",
    "1e99",
    "0.5",
    "x",
    "\0",
    "é",
    "²",
    "=",
    "<",
    '"',
    ",",
    "[]",
    "13",
    "2400",
]
MESHES = [
    "solid a\nfacet normal 0 0 1\nouter loop\nvertex 0 0 0\nvertex 1 0 0\nvertex 0 1 0\nendloop\nendfacet\nendsolid\n",
    "v 0 0 0\nv 1 0 0\nv 0 1 0\nv 1 1 1\nusemtl foil\nf 1/1 2/2 3/3\nf -1 -2 -3\n",
]


def damaged(raw, chance):
    for _ in range(chance.choice([1, 1, 2, 4])):
        lines, place = raw.split(b"\n"), chance.randrange(len(raw) + 1)
        line, words = chance.randrange(len(lines)), list(re.finditer(rb"[\w.+-]+", raw))
        match chance.randrange(8):
            case 0:
                raw = raw[:place]
            case 1:
                raw = raw[:place] + bytes([chance.randrange(256)]) + raw[place + 1 :]
            case 2:
                raw = b"\n".join(lines[:line] + lines[line + 1 :])
            case 3:
                raw = b"\n".join([*lines[:line], chance.choice(lines), *lines[line:]])
            case 4:
                raw = b"\n".join([*lines[:line], lines[line][: chance.randrange(80)], *lines[line + 1 :]])
            case _ if words:
                word, new = chance.choice(words), chance.choice(WORDS).encode()
                raw = raw[: word.start()] + new.rjust(chance.choice([0, len(word[0])])) + raw[word.end() :]
    return raw


def assert_only_input_errors(originals, trials, folder):
    escaped, refused = {}, 0
    for number, original in enumerate(originals):
        chance = random.Random(number)
        for _ in range(trials):
            (folder / "damaged").write_bytes(damaged(original, chance))
            try:
                vitok.inspect(folder / "damaged")
            except vitok.InputError:
                refused += 1
            except Exception as error:
                escaped.setdefault(place_of(error), repr(error)[:150])
    assert not escaped, "\n".join(f"{place} {error}" for place, error in escaped.items())
    assert refused


def place_of(error):
    frames, step = [], error.__traceback__
    while step:
        frames += [f"{step.tb_frame.f_globals['__name__']}:{step.tb_lineno}"] * (
            "vitok" in step.tb_frame.f_globals["__name__"]
        )
        step = step.tb_next
    return " ".join(frames[-2:])


def workbook():
    book, stream = openpyxl.Workbook(), io.BytesIO()
    for row in (["time", "station", "range_km"], ["2025-03-01T00:00:00", "A", 7000.5]):
        book.active.append(row)
    book.save(stream)
    return stream.getvalue()


def test_our_own_samples(tmp_path):
    schedules = [
        {"kind": kind, "step_s": 900, "sigma": {"range_m": 1, "angle_arcsec": 1}}
        for kind in ("range", "radec", "laser")
    ]
    simulation = {"tracking": schedules, "telemetry": {"attitude_step_s": 900}}
    scenario = {
        "orbit": orbit_table(vector(12_000)),
        "forces": LIGHT,
        "stations": {"sites": SITES},
        "attitude_law": {"law": "nadir"},
    }
    written = vitok.simulate(
        scenario | {"simulation": simulation, "propagation": {"until": EPOCH + 7200.0, "step_s": 900}}
    )._output.files()
    named = [value for name, value in vars(samples).items() if name.isupper() and isinstance(value, str)]
    originals = [own.encode() for own in (*named, *samples.OMMS, *MESHES, *written.values())]
    assert_only_input_errors([*originals, workbook(), gzip.compress(originals[0])], 60 * TRIALS, tmp_path)


def test_other_programs_samples(tmp_path):
    paths = [path for path in sorted(reference("data/formats").glob("*/*")) if path.stat().st_size < 40_000]
    assert_only_input_errors([path.read_bytes() for path in paths], 10 * TRIALS, tmp_path)


def keys_of(node, path=""):
    if isinstance(node, dict | list):
        for key, inner in node.items() if isinstance(node, dict) else enumerate(node):
            yield from keys_of(inner, f"{path}{key}.")
    yield path[:-1]


@pytest.mark.parametrize("name", ["revisit", "antenna", "passes", "cubesat-wheels", "cubesat-magnetic", "propagate"])
def test_wild_values_in_a_scenario(name):
    path, chance, escaped = examples()[name].folder / "scenario.toml", random.Random(0), {}
    keys = list(keys_of(tomllib.loads(path.read_text())))[:-1]
    brief = {"pointing.duration_s": 60} if "cubesat" in name else {}
    for _ in range(10 * TRIALS):
        key, value = (
            chance.choice(keys),
            chance.choice([0, -1, 1e-9, 1e-3, 90, 180, 1e5, 1e14, float("nan"), "x", [], {}, True]),
        )
        try:
            getattr(vitok, examples()[name].command)(path, brief | {key: value})._output.page()
        except vitok.VitokError:
            continue
        except Exception as error:
            escaped.setdefault(place_of(error), f"{key}={value} {error!r:.150}")
    assert not escaped, "\n".join(f"{place} {error}" for place, error in escaped.items())


def test_files_that_unpack_too_far_are_refused(tmp_path, monkeypatch):
    monkeypatch.setattr(text, "MOST_BYTES", 1 << 20)
    monkeypatch.setattr("vitok._formats.workbook.MOST_BYTES", 1 << 20)
    (tmp_path / "a.gz").write_bytes(gzip.compress(b"0" * (3 << 20)))
    (tmp_path / "a.xlsx").write_bytes(workbook())
    with zipfile.ZipFile(tmp_path / "a.xlsx", "a", zipfile.ZIP_DEFLATED) as book:
        book.writestr("filler", "0" * (3 << 20))
    for name in ("a.gz", "a.xlsx"):
        with pytest.raises(vitok.InputError, match="MB"):
            vitok.inspect(tmp_path / name)


def test_xml_entities_are_not_expanded():
    with pytest.raises(vitok.InputError, match="entities"):
        read(samples.ADES_XML.replace("?>", '?><!DOCTYPE ades [<!ENTITY a "aaaa">]>', 1))

"""CCSDS Attitude Ephemeris Message: quaternions and Euler angles are read from KVN or XML, and written as KVN."""

from collections.abc import Sequence

import numpy as np

from vitok._core.arrays import Floats
from vitok._core.calendar import parse_iso
from vitok._core.errors import InputError
from vitok._core.rotations import continuous, from_rotation_vector, inverse, multiply
from vitok._core.time import Time, from_parsed
from vitok._environment.frames import frame_named
from vitok._formats import ccsds
from vitok._formats.contents import Contents, Quaternions
from vitok._formats.text import TextFile, fields, number, numbers
from vitok._spacecraft.spacecraft import Spacecraft

_COMPONENTS = ("QC", "Q1", "Q2", "Q3")
_EULER_KEYS = ("X_ANGLE", "Y_ANGLE", "Z_ANGLE", "ANGLE_1", "ANGLE_2", "ANGLE_3")

_Rows = list[tuple[tuple[int, float, str], list[float]]]


def read(file: TextFile) -> Contents:
    contents, in_metadata, scale, sort = Contents("CCSDS AEM"), False, "UTC", ""
    blocks: list[tuple[ccsds.Keywords, _Rows]] = []
    for item in ccsds.items(file):
        if item.key == "META_START":
            blocks.append((ccsds.Keywords(file), []))
            in_metadata = True
        elif not blocks:
            continue
        elif item.key == "META_STOP":
            in_metadata, scale, sort = False, blocks[-1][0].scale(contents), blocks[-1][0].word("ATTITUDE_TYPE")
        elif in_metadata:
            blocks[-1][0].add(item)
        else:
            _add(*blocks[-1], item, scale, 4 if sort.startswith("QUATERNION") else 3)
    for meta, rows in blocks:
        if rows:
            time = from_parsed([stamp for stamp, _ in rows])
            contents.note("attitudes", len(time), time, meta.text("OBJECT_NAME", ""))
            _convert(meta, time, [values for _, values in rows], contents)
    return contents


def _add(meta: ccsds.Keywords, rows: _Rows, item: ccsds.Item, scale: str, width: int) -> None:
    if item.key == ccsds.ROW:
        stamp, *words = fields(item.value, 1 + width, "An attitude")
        values = numbers(words, "A value of the attitude")[:width]
        line, scalar_last = meta.file.line_number, width == 4 and meta.word("QUATERNION_TYPE", "LAST") == "LAST"
        meta.file.line_number = line
        rows.append((parse_iso(stamp, scale), [values[3], *values[:3]] if scalar_last else values))
    elif item.key == "EPOCH":
        rows.append((parse_iso(item.value, scale), [np.nan] * 4 if width == 4 else []))
    elif rows and item.key in _COMPONENTS and width == 4:
        rows[-1][1][_COMPONENTS.index(item.key)] = number(item.value, item.key)
    elif rows and (item.key in _EULER_KEYS or item.key[:-1] == "rotation") and len(rows[-1][1]) < width:
        rows[-1][1].append(number(item.value, item.key))


def _convert(meta: ccsds.Keywords, time: Time, rows: list[list[float]], contents: Contents) -> None:
    sort, frames = meta.word("ATTITUDE_TYPE"), [meta.word(f"REF_FRAME_{end}") for end in "AB"]
    if not sort.startswith(("QUATERNION", "EULER_ANGLE")):
        contents.unusable = f"Its attitude type is {sort}. Convert it to quaternions or Euler angles."
        return
    if len({len(row) for row in rows}) > 1 or np.isnan(rows).any() or len(rows[0]) < 3:
        raise InputError("An attitude in this segment lacks some of its values. Restore them.")
    quaternions: Floats = np.array(rows)
    if sort.startswith("EULER_ANGLE"):
        order = meta.word("EULER_ROT_SEQ").translate(str.maketrans("XYZ", "123"))
        if len(order) != 3 or not set(order) <= set("123"):
            raise InputError("EULER_ROT_SEQ must be three axes, such as 321 or ZYX. Correct it.")
        first, second, third = (
            from_rotation_vector(np.outer(angles, np.eye(3)[int(axis) - 1]))
            for angles, axis in zip(np.radians(rows).T, order, strict=True)
        )
        quaternions = multiply(multiply(first, second), third)
    # The standard's rotation from A to B is the one that turns B's axes into A's coordinates.
    if meta.word("ATTITUDE_DIR", "A2B") == "B2A":
        frames.reverse()
    if "BODY" in frames[0]:
        frames, quaternions = frames[::-1], inverse(quaternions)
    try:
        if "BODY" not in frames[1]:
            raise InputError("Neither of its frames is the spacecraft's body.")
        contents.attitudes.append(Quaternions(time, quaternions, frame_named(frames[0])))
    except InputError as error:
        contents.unusable = str(error)


def write(segments: Sequence[tuple[Time, Floats]], spacecraft: Spacecraft, comments: list[str]) -> str:
    lines = ccsds.header("AEM", comments)
    for time, quaternions in segments:
        stamps = ccsds.stamps(time)
        lines += ["META_START", *ccsds.identity(spacecraft.name, spacecraft.designator, "")[:3]]
        lines += ["REF_FRAME_A = GCRF", "REF_FRAME_B = SC_BODY_1", "TIME_SYSTEM = UTC"]
        lines += [
            f"START_TIME = {stamps[0]}",
            f"STOP_TIME = {stamps[-1]}",
            "ATTITUDE_TYPE = QUATERNION",
            "META_STOP",
            "DATA_START",
        ]
        rows = zip(stamps, continuous(quaternions).tolist(), strict=True)
        lines += [f"{stamp} {x:.12f} {y:.12f} {z:.12f} {w:.12f}" for stamp, (w, x, y, z) in rows]
        lines += ["DATA_STOP", ""]
    return "\n".join(lines)

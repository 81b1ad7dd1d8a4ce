"""CCSDS Attitude Ephemeris Message: quaternions and Euler angles are read from KVN or XML, and written as KVN."""

from collections.abc import Sequence

import numpy as np

from vitok._core.arrays import Floats
from vitok._core.calendar import parse_iso
from vitok._core.errors import InputError, listing
from vitok._core.rotations import continuous, from_rotation_vector, inverse, multiply, turn_between
from vitok._core.time import Time, concatenate, from_parsed, span_of
from vitok._environment.frames import frame_named
from vitok._formats import ccsds, ccsds_keywords
from vitok._formats.contents import Contents, Quaternions
from vitok._formats.text import TextFile, fields, number, numbers
from vitok._spacecraft.spacecraft import Spacecraft

_COMPONENTS = ("QC", "Q1", "Q2", "Q3")
_SCALAR_LAST = {"FIRST": False, "LAST": True}
_EULER_KEYS = ("X_ANGLE", "Y_ANGLE", "Z_ANGLE", "ANGLE_1", "ANGLE_2", "ANGLE_3")

_Rows = list[tuple[tuple[int, float, str], list[float]]]


def read(file: TextFile) -> Contents:
    contents, in_metadata, scale, sort = Contents("CCSDS AEM"), False, "UTC", ""
    first_version = False
    blocks: list[tuple[ccsds.Keywords, _Rows]] = []
    for item in ccsds.items(file, "AEM"):
        if item.key == "CCSDS_AEM_VERS":
            first_version = item.value.startswith("1")
        elif item.key == "META_START":
            blocks.append((ccsds.Keywords(file), []))
            in_metadata = True
        elif not blocks:
            file.meet(ccsds_keywords.HEADER, item.key or item.value)
        elif item.key == "META_STOP":
            in_metadata, scale, sort = False, blocks[-1][0].scale(contents), blocks[-1][0].word("ATTITUDE_TYPE")
            if first_version:
                _check_conventions(blocks[-1][0], sort)
        elif in_metadata:
            file.meet(ccsds_keywords.AEM_METADATA, item.key)
            blocks[-1][0].add(item)
        else:
            if item.key != ccsds.ROW:
                file.meet(ccsds_keywords.AEM_DATA, item.key)
            _add(*blocks[-1], item, scale, 4 if sort.startswith("QUATERNION") else 3)
    frames = {meta.word(f"REF_FRAME_{end}", "") for meta, _ in blocks for end in "AB"}
    bodies = {frame for frame in frames if "BODY" in frame}
    if len(bodies) > 1:
        file.notices.append(f"Its frames {listing(sorted(bodies))} were all taken as the one frame of the body.")
    for name, (meta, rows) in zip(ccsds.object_names([meta for meta, _ in blocks]), blocks, strict=True):
        if rows:
            time = from_parsed([stamp for stamp, _ in rows])
            contents.note("attitudes", len(time), time, name)
            _convert(name, meta, time, [values for _, values in rows], contents)
    return contents


def _check_conventions(meta: ccsds.Keywords, sort: str) -> None:
    """The first version demands the two keywords that the second fixes."""
    meta.demanded("ATTITUDE_DIR", "A2B")
    if sort.startswith("QUATERNION") and not meta.file.text.lstrip().startswith("<"):
        meta.demanded("QUATERNION_TYPE", "LAST")


def _add(meta: ccsds.Keywords, rows: _Rows, item: ccsds.Item, scale: str, width: int) -> None:
    if item.key == ccsds.ROW:
        stamp, *words = fields(item.value, 1 + width, "An attitude")
        values = numbers(words, "A value of the attitude")[:width]
        line, scalar_last = meta.file.line_number, width == 4 and meta.choice("QUATERNION_TYPE", _SCALAR_LAST, "LAST")
        meta.file.line_number = line
        rows.append((parse_iso(stamp, scale), [values[3], *values[:3]] if scalar_last else values))
    elif item.key == "EPOCH":
        rows.append((parse_iso(item.value, scale), [np.nan] * 4 if width == 4 else []))
    elif rows and item.key in _COMPONENTS and width == 4:
        rows[-1][1][_COMPONENTS.index(item.key)] = number(item.value, item.key)
    elif rows and (item.key in _EULER_KEYS or item.key[:-1] == "rotation") and len(rows[-1][1]) < width:
        rows[-1][1].append(number(item.value, item.key))


def _convert(name: str, meta: ccsds.Keywords, time: Time, rows: list[list[float]], contents: Contents) -> None:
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
    if meta.choice("ATTITUDE_DIR", {"A2B": False, "B2A": True}, "A2B"):
        frames.reverse()
    if "BODY" in frames[0]:
        frames, quaternions = frames[::-1], inverse(quaternions)
    if "USEABLE_START_TIME" in meta or "USEABLE_STOP_TIME" in meta:
        start, stop = meta.useable(*span_of(time), meta.scale(contents))
        if stop < start:
            contents.skipped["attitudes in segments with no USEABLE span"] += len(time)
            return
        time, quaternions = _cut(time, quaternions, start, stop)
    try:
        if "BODY" not in frames[1]:
            raise InputError("Neither of its frames is the spacecraft's body.")
        contents.attitudes.append(Quaternions(time, quaternions, frame_named(frames[0]), name=name))
    except InputError as error:
        contents.unusable = str(error)


def _cut(time: Time, quaternions: Floats, start: Time, stop: Time) -> tuple[Time, Floats]:
    """The attitudes from `start` to `stop`. An end that lies between two rows gets one of its own."""
    seconds, order = np.unique(time - start, return_index=True)
    time, quaternions, length = time[order], quaternions[order], float(stop - start)
    inside = (seconds > -1e-6) & (seconds < length + 1e-6)
    times, rows = [time[inside]], [quaternions[inside]]
    for end, place in ((0.0, 0), (length, 2)):
        if np.abs(seconds - end).min() >= 1e-6:
            k = int(np.searchsorted(seconds, end)) - 1
            share = (end - seconds[k]) / (seconds[k + 1] - seconds[k])
            turn = share * turn_between(quaternions[[k]], quaternions[[k + 1]])
            times.insert(place, start + end)
            rows.insert(place, multiply(quaternions[[k]], from_rotation_vector(turn)))
    return concatenate(times), np.vstack(rows)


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

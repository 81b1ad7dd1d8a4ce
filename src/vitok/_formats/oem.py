"""CCSDS Orbit Ephemeris Message: read as KVN or XML, written as KVN. Covariances are not read."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from vitok._core.bodies import Centre
from vitok._core.calendar import parse_iso
from vitok._core.errors import InputError
from vitok._core.time import from_parsed
from vitok._formats import ccsds, ccsds_keywords
from vitok._formats.contents import Contents, segments_of
from vitok._formats.text import TextFile, fields, number, numbers
from vitok._orbit.ephemeris import Segment
from vitok._orbit.sampling import SampledStretch
from vitok._spacecraft.spacecraft import Spacecraft

STATE_UNITS = {"X": "km", "Y": "km", "Z": "km", "X_DOT": "km/s", "Y_DOT": "km/s", "Z_DOT": "km/s"}

_Rows = list[tuple[tuple[int, float, str], list[float]]]


def read(file: TextFile) -> Contents:
    contents, section, scale = Contents("CCSDS OEM"), "header", "UTC"
    blocks: list[tuple[ccsds.Keywords, _Rows]] = []
    for item in ccsds.items(file, "OEM"):
        if item.key == "META_START":
            blocks.append((ccsds.Keywords(file), []))
            section = "metadata"
        elif not blocks:
            if item.key == ccsds.ROW:
                raise InputError("This line stands before any META_START. Restore the metadata.")
            file.meet(ccsds_keywords.HEADER, item.key)
        elif item.key == "META_STOP":
            meta = blocks[-1][0]
            if blocks[0][0].word("TIME_SYSTEM") != meta.word("TIME_SYSTEM"):
                raise InputError(
                    "The time system changes, and the standard allows only one in a file. Convert this segment."
                )
            section, scale = "data", meta.scale(contents)
        elif item.key in ("COVARIANCE_START", "COVARIANCE_STOP"):
            section = "covariance" if item.key.endswith("START") else "data"
        elif section == "metadata":
            file.meet(ccsds_keywords.OEM_METADATA, item.key)
            blocks[-1][0].add(item)
        elif section == "covariance":
            contents.note("covariances", item.key == "EPOCH")
        else:
            if item.key != ccsds.ROW:
                file.meet(ccsds_keywords.OEM_DATA, item.key)
            _add(blocks[-1][1], item, scale)
    by_object: dict[str, list[Segment]] = defaultdict(list)
    for name, (meta, rows) in zip(ccsds.object_names([meta for meta, _ in blocks]), blocks, strict=True):
        if rows:
            by_object[name] += _segments(meta, rows, contents)
    for name, segments in by_object.items():
        contents.add_ephemeris(name, segments)
    contents.note("segments", len(blocks))
    return contents


def _add(rows: _Rows, item: ccsds.Item, scale: str) -> None:
    if item.key == ccsds.ROW:
        stamp, *words = fields(item.value, 7, "A state")
        rows.append((parse_iso(stamp, scale), numbers(words, "A value of the state")[:6]))
    elif item.key == "EPOCH":
        rows.append((parse_iso(item.value, scale), []))
    elif item.key in STATE_UNITS and rows:
        ccsds.check_unit(item, STATE_UNITS[item.key])
        if list(STATE_UNITS).index(item.key) != len(rows[-1][1]):
            raise InputError(f"{item.key} is out of place. A state lists X, Y, Z and then their rates.")
        rows[-1][1].append(number(item.value, item.key))


def _segments(meta: ccsds.Keywords, rows: _Rows, contents: Contents) -> list[Segment]:
    if any(len(values) != 6 for _, values in rows):
        raise InputError("A state in this segment lacks some of its six values. Restore them.")
    time, scale = from_parsed([stamp for stamp, _ in rows]), meta.scale(contents)
    centre, (frame, frozen) = meta.centre(contents), meta.frame(contents)
    vectors = np.array([values for _, values in rows]) * 1e3
    segments = [replace(segment, frame_epoch=frozen) for segment in segments_of(time, vectors, frame, centre)]
    if not ("USEABLE_START_TIME" in meta or "USEABLE_STOP_TIME" in meta):
        return segments
    limited = [replace(segment, usable=meta.useable(*segment.span, scale)) for segment in segments]
    kept = [segment for segment in limited if segment.span[0] <= segment.span[1]]
    if not kept:
        contents.doubts.append(f"The states from {time[0]} all lie outside their USEABLE span, which was passed over.")
    return kept or segments


def write(
    stretches: Sequence[SampledStretch],
    frame: str,
    spacecraft: Spacecraft,
    comments: list[str],
    centre: Centre = "earth",
) -> str:
    lines = ccsds.header("OEM", comments)
    for stretch in stretches:
        stamps = ccsds.stamps(stretch.time)
        lines += ["META_START", *ccsds.identity(spacecraft.name, spacecraft.designator, frame, centre)]
        lines += [f"START_TIME = {stamps[0]}", f"STOP_TIME = {stamps[-1]}"]
        lines += [
            "INTERPOLATION = LAGRANGE",
            f"INTERPOLATION_DEGREE = {max(1, min(9, len(stamps) - 1))}",
            "META_STOP",
            "",
        ]
        lines += [
            "{} {:.9f} {:.9f} {:.9f} {:.12f} {:.12f} {:.12f}".format(stamp, *row)
            for stamp, row in zip(stamps, (stretch.vectors / 1e3).tolist(), strict=True)
        ]
        if stretch.covariance_time is not None and stretch.covariances is not None:
            lines += ["", "COVARIANCE_START"]
            for stamp, matrix in zip(ccsds.stamps(stretch.covariance_time), stretch.covariances / 1e6, strict=True):
                lines += [f"EPOCH = {stamp}", f"COV_REF_FRAME = {ccsds.inertial_axes(centre)}"]
                lines += [" ".join(f"{value:.15e}" for value in row[: k + 1]) for k, row in enumerate(matrix.tolist())]
            lines.append("COVARIANCE_STOP")
        lines.append("")
    return "\n".join(lines)

"""CCSDS Conjunction Data Message, as KVN or XML. A file may hold several."""

import re
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from vitok._core.arrays import Floats, norm
from vitok._core.constants import EARTH_FLATTENING, EARTH_RADIUS
from vitok._core.errors import InputError
from vitok._core.figures import short
from vitok._core.time import as_array
from vitok._environment.frames import frame_named
from vitok._formats import ccsds, cdm_keywords, markup
from vitok._formats.conjunction_message import ConjunctionMessage, MessageObject
from vitok._formats.contents import Contents
from vitok._formats.oem import STATE_UNITS
from vitok._formats.text import TextFile, number
from vitok._formats.vocabulary import meaning

_AXES = ("R", "T", "N", "RDOT", "TDOT", "NDOT")
_COVARIANCE = {
    (i, j): (f"C{row}_{column}", ("m**2", "m**2/s", "m**2/s**2")[i // 3 + j // 3])
    for i, row in enumerate(_AXES)
    for j, column in enumerate(_AXES[: i + 1])
}
_OBJECTS = {"OBJECT1": 0, "OBJECT2": 1}
_MARKS = ("META_START", "META_STOP", "COVARIANCE_START", "COVARIANCE_STOP")
_RADIUS_COMMENT = re.compile(r"\W*(HBR|EXCLUSION[ _]VOLUME[ _]RADIUS)\s*=\s*([^\s\[]*)\s*\[?\s*(\w*)", re.IGNORECASE)
_RADIUS_UNITS = {"": 1.0, "m": 1.0, "km": 1e3}
_UNKNOWN = ("", "NAN", "NULL", "N/A", "NONE")
_FARTHEST = 2e9


@dataclass
class _Message:
    relative: ccsds.Keywords
    objects: dict[int, ccsds.Keywords] = field(default_factory=dict)
    combined_radii: list[float] = field(default_factory=list)
    exclusion_radii: list[float] = field(default_factory=list)


def recognises(head: str) -> bool:
    return "CCSDS_CDM_VERS" in head or bool(re.search(r"<(\w+:)?cdm[\s>]", head))


def read_messages(file: TextFile) -> list[ConjunctionMessage]:
    messages = _grouped(file)
    if not messages:
        raise file.error("It holds no CDM. Give a Conjunction Data Message, as KVN or XML.", 0)
    _add_radius_comments(file, messages)
    return [_message(file, message) for message in messages]


def read(file: TextFile) -> Contents:
    contents = Contents("CCSDS CDM", conjunctions=read_messages(file))
    for message in contents.conjunctions:
        contents.note("conjunctions", 1, as_array(message.closest_approach))
        contents.objects |= dict.fromkeys(own.name for own in message.objects)
    return contents


def columns_of(message: ConjunctionMessage) -> dict[str, Any]:
    """What `read` gives: a row for each of the two objects."""
    vectors = np.array([own.vector for own in message.objects])
    covariances = np.array([own.covariance for own in message.objects])
    return {
        "time": message.closest_approach + np.zeros(2),
        "message_id": message.identifier,
        "created": message.created + np.zeros(2),
        "object": [own.name for own in message.objects],
        "designator": [own.designator for own in message.objects],
        **dict(zip(("x_m", "y_m", "z_m", "vx_m_s", "vy_m_s", "vz_m_s"), vectors.T, strict=True)),
        "frame": [own.frame for own in message.objects],
        **{key.lower(): covariances[:, i, j] for (i, j), (key, _) in _COVARIANCE.items()},
    }


def _grouped(file: TextFile) -> list[_Message]:
    messages: list[_Message] = []
    group = ccsds.Keywords(file)
    for item in ccsds.items(file, "CDM"):
        if item.key == "CCSDS_CDM_VERS":
            group = ccsds.Keywords(file)
            messages.append(_Message(group))
        if not messages:
            if item.key not in _MARKS:
                file.notices.append("What stands before CCSDS_CDM_VERS was passed over.")
            continue
        if item.key in _MARKS:
            continue
        if item.key == ccsds.ROW:
            raise InputError("This line is not of the form KEYWORD = value. Correct or remove it.")
        if item.key == "OBJECT":
            place = meaning("OBJECT", item.value.upper(), _OBJECTS)
            if place in messages[-1].objects:
                raise InputError(f"{item.value} comes twice. Start each message with CCSDS_CDM_VERS.")
            group = messages[-1].objects[place] = ccsds.Keywords(file)
        file.meet(cdm_keywords.OBJECT if messages[-1].objects else cdm_keywords.RELATIVE, item.key)
        if item.value:
            group.add(item)
    return messages


def _add_radius_comments(file: TextFile, messages: list[_Message]) -> None:
    """The first version has no keyword for the objects' size, so senders put it in comments."""
    if file.text.lstrip().startswith("<"):
        events = [(e.line, e.name == "cdm" and e.text is None, e.text or "", e.name) for e in markup.elements(file)]
        entries = [(line, starts, text if name == "COMMENT" else "") for line, starts, text, name in events]
    else:
        entries = []
        for line in map(str.strip, file):
            comment = line.removeprefix("COMMENT") if line.startswith("COMMENT") else ""
            entries.append((file.line_number, line.upper().startswith("CCSDS_CDM_VERS"), comment))
    started = 0
    for file.line_number, starts, comment in entries:
        started += starts
        found = _RADIUS_COMMENT.match(comment)
        if not found or found[2].upper() in _UNKNOWN or not 0 < started <= len(messages):
            continue
        name, value, unit = found.groups()
        try:
            radius = number(value, name) * meaning(f"The unit of {name}", unit.lower(), _RADIUS_UNITS)
        except InputError:
            file.notices.append(f"The radius in line {file.line_number} is no length in m or km, and was passed over.")
            continue
        message = messages[started - 1]
        (message.combined_radii if name.upper() == "HBR" else message.exclusion_radii).append(radius)


def _message(file: TextFile, message: _Message) -> ConjunctionMessage:
    relative = message.relative
    file.line_number = min((item.line for item in relative.found.values()), default=0)
    for name, place in _OBJECTS.items():
        if place not in message.objects:
            raise InputError(f"The message that starts here has no {name}. Is the file cut short?")
    if "TCA" not in relative:
        raise InputError("The message that starts here has no TCA. Add it.")
    closest_approach = created = relative.time("TCA", "UTC")
    if "CREATION_DATE" in relative:
        created = relative.time("CREATION_DATE", "UTC")
    else:
        file.assume("CREATION_DATE", "the TCA")
    radius, radius_source = _radius(message)
    return ConjunctionMessage(
        file=file.name,
        identifier=relative.text("MESSAGE_ID", ""),
        created=created,
        closest_approach=closest_approach,
        objects=(_object(message.objects[0]), _object(message.objects[1])),
        radius=radius,
        radius_source=radius_source,
        stated_miss=_if_known(relative, "MISS_DISTANCE", "m"),
        stated_speed=_if_known(relative, "RELATIVE_SPEED", "m/s"),
        stated_probability=_if_known(relative, "COLLISION_PROBABILITY", None),
    )


def _if_known(keywords: ccsds.Keywords, key: str, unit: str | None) -> float | None:
    return None if keywords.word(key, "") in _UNKNOWN else keywords.number(key, unit)


def _radius(message: _Message) -> tuple[float | None, str]:
    own_radii = [_if_known(group, "HBR", "m") for group in message.objects.values()]
    for radii, count, source in (
        ([radius for radius in own_radii if radius is not None], 2, "the two HBR keywords"),
        (message.combined_radii, 1, "the HBR comment"),
        (message.combined_radii, 2, "the two HBR comments"),
        (message.exclusion_radii, 2, "the two exclusion volumes"),
    ):
        if len(radii) == count and min(radii) >= 0 and sum(radii) > 0:
            return sum(radii), source
    return None, ""


def _object(keywords: ccsds.Keywords) -> MessageObject:
    label = keywords.word("OBJECT")
    for key in ("REF_FRAME", *STATE_UNITS, *(key for (i, _), (key, _) in _COVARIANCE.items() if i < 3)):
        if key not in keywords:
            raise InputError(f"{label} has no {key}. Add it, or fetch the message again if it is cut short.")
    if (centre := keywords.word("ORBIT_CENTER", "EARTH")) != "EARTH":
        raise InputError(f"The orbit of {label} is around {centre}, and only the Earth is supported.")
    frame = frame_named(keywords.word("REF_FRAME"))
    vector = np.array([keywords.number(key, unit) for key, unit in STATE_UNITS.items()]) * 1e3
    if not EARTH_RADIUS * (1 - EARTH_FLATTENING) < (distance := float(norm(vector[:3]))) < _FARTHEST:
        raise keywords.file.error(
            f"{label} is {short(distance / 1e3, 4)} km from the Earth's centre. X, Y and Z must be in km.",
            keywords.found["X"].line,
        )
    designator = keywords.text("OBJECT_DESIGNATOR", "")
    return MessageObject(
        name=keywords.text("OBJECT_NAME", "") or designator or label,
        designator=designator.lstrip("0") or designator,
        frame=frame,
        vector=vector,
        covariance=_covariance(keywords, label),
        is_default_covariance=keywords.choice(
            "COVARIANCE_METHOD", {"CALCULATED": False, "DEFAULT": True}, "CALCULATED"
        ),
        is_manoeuvrable=keywords.word("MANEUVERABLE", "") == "YES",
    )


def _covariance(keywords: ccsds.Keywords, label: str) -> Floats:
    """One of position alone has zeros for the velocity."""
    has_velocity = any(key in keywords for (i, _), (key, _) in _COVARIANCE.items() if i >= 3)
    matrix = np.zeros((6, 6))
    for (i, j), (key, unit) in _COVARIANCE.items():
        if i >= 3 and not has_velocity:
            break
        if key not in keywords:
            raise InputError(f"{label} has no {key}. Add it, or fetch the message again if it is cut short.")
        matrix[i, j] = matrix[j, i] = keywords.number(key, unit)
        if i == j and matrix[i, i] < 0:
            raise InputError(f"{key} is negative, and a variance cannot be. Correct it.")
    return matrix

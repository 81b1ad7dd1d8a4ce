"""Triangle meshes: STL, as text or binary, and Wavefront OBJ. Their units are the scenario's to give."""

import re
import struct
from itertools import pairwise

import numpy as np

from vitok._core.errors import InputError
from vitok._formats.contents import Contents
from vitok._formats.text import TextFile, fields, numbers, whole
from vitok._formats.vocabulary import Vocabulary

_STL_RECORD = np.dtype([("normal", "<f4", 3), ("vertices", "<f4", (3, 3)), ("attribute", "<u2")])
_STATEMENTS = Vocabulary(
    "statement",
    obeyed="v f usemtl vertex endfacet",
    harmless="vt vn vp o g s mg l p mtllib maplib usemap lod bevel [cd]_interp solid endsolid facet outer endloop",
    left_out={
        "cstype deg bmat step curv2? surf parm trim hole scrv sp end con [cs]tech": "free-form surfaces are not read. "
        "Export them as polygons."
    },
)


def is_binary_stl(raw: bytes) -> bool:
    return len(raw) > 84 and len(raw) == 84 + _STL_RECORD.itemsize * struct.unpack_from("<I", raw, 80)[0]


def recognises(head: str) -> bool:
    return bool(re.search(r"^\s*(facet\s+normal|v[ \t]+\S+[ \t]+\S+[ \t]+[-+.\d])", head, re.MULTILINE | re.IGNORECASE))


def read(file: TextFile) -> Contents:
    """Triangles by the name of their OBJ material, or else all under an empty name."""
    if is_binary_stl(file.raw):
        contents = Contents(
            "STL", meshes={"": np.frombuffer(file.raw, _STL_RECORD, offset=84)["vertices"].astype(float)}
        )
        if not np.all(np.abs(contents.meshes[""]) < 1e30):
            raise InputError("A vertex is not a finite number. Export the mesh again.")
    else:
        contents = _read_text(file)
    if not contents.meshes:
        raise InputError("The mesh has no faces. Export it again, with its surfaces.")
    contents.note("triangles", sum(map(len, contents.meshes.values())))
    return contents


def _read_text(file: TextFile) -> Contents:
    vertices: list[list[float]] = []
    faces: dict[str, list[list[int]]] = {}
    material, sort = "", "OBJ"
    for line in file:
        word, *rest = line.partition("#")[0].split() or [""]
        if word:
            file.meet(_STATEMENTS, word.lower())
        if word.lower() in ("v", "vertex"):
            vertices.append(numbers(fields(line, 4, "A vertex")[1:4], "A coordinate"))
        elif word == "usemtl":
            material = " ".join(rest)
        elif word == "f" or word.lower() == "endfacet":
            sort = "OBJ" if word == "f" else "STL"
            corners = (
                [whole(text.partition("/")[0], "A vertex number") for text in rest] if word == "f" else [-3, -2, -1]
            )
            if len(corners) < 3 or not all(0 < abs(k) <= len(vertices) for k in corners):
                raise InputError("A face needs three or more vertices that stand before it. Correct it.")
            first, *others = (k - 1 if k > 0 else len(vertices) + k for k in corners)
            faces.setdefault(material, []).extend([first, a, b] for a, b in pairwise(others))
    return Contents(sort, meshes={name: np.array(vertices)[np.array(own)] for name, own in faces.items()})

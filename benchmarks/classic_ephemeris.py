"""DE421 repacked, without loss, from SPK into JPL's classic binary form, which is all that satkit reads."""

import struct
from importlib.resources import files
from pathlib import Path

import numpy as np
from jplephem.spk import SPK

_DAYS, _MOON_RATIO = 32, 81.3005690699153
_BODIES = [*((0, k) for k in range(1, 10)), (3, 301), (0, 10)]


def write(path: Path) -> None:
    with SPK.open(str(files("skyfield_data") / "data/de421.bsp")) as kernel:
        start, stop = kernel[0, 3].start_jd, kernel[0, 3].end_jd
        count, blocks, pointers = round((stop - start) / _DAYS), [], []
        for body in _BODIES:
            _, days, terms = kernel[body].load_array()
            terms = terms - kernel[3, 399].load_array()[2] if body == (3, 301) else terms
            pointers += [3 + sum(block.shape[1] for block in blocks), terms.shape[2], round(_DAYS / days)]
            blocks.append(terms.swapaxes(0, 1).reshape(count, -1))
    edges = start + _DAYS * np.arange(count + 1.0)
    # Nutations and librations are left as zeros.
    records = np.column_stack([edges[:-1], edges[1:], *blocks, np.zeros((count, 200))])
    after = records.shape[1] - 199
    head = b"JPL Planetary Ephemeris DE421/LE421".ljust(252) + b"DENUM AU    EMRAT ".ljust(2400)
    constants = (421.0, 149_597_870.6996262, _MOON_RATIO)
    head += struct.pack(
        "<3di2d40i", start, stop, _DAYS, 3, *constants[1:], *pointers, after, 10, 4, 421, after + 80, 10, 4
    )
    size = 8 * records.shape[1]
    path.write_bytes(
        head.ljust(size, b"\0") + struct.pack("<3d", *constants).ljust(size, b"\0") + records.astype("<f8").tobytes()
    )

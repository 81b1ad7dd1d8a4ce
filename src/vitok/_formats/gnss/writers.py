"""RINEX 3 observations, SP3-d and ANTEX, as a simulation needs them. All times are GPS time."""

from collections.abc import Mapping, Sequence

import numpy as np

from vitok._core.arrays import Floats
from vitok._core.calendar import date_of
from vitok._core.constants import DAY
from vitok._core.time import Time, day_and_seconds
from vitok._formats.ascii_text import in_latin
from vitok._tracking.gnss.products import SatelliteAntenna
from vitok._tracking.gnss.receiver import ReceiverLog

_FIRST_WEEK_MJD = 44_244
_NAMES_IN_A_LINE = 17


def rinex(log: ReceiverLog, marker: str, comment: str) -> str:
    """The log is in order of time."""
    systems = np.unique(log.system).tolist()
    types = {s: [name for name, own in log.values.items() if np.isfinite(own[log.system == s]).any()] for s in systems}
    firsts = np.unique(log.time - log.time[0], return_index=True)[1]
    epochs = _calendar(log.time[firsts])
    lines = [
        _record(
            f"{3.04:9.2f}{'':11}{'OBSERVATION DATA':20}{systems[0] if len(systems) == 1 else 'M'}",
            "RINEX VERSION / TYPE",
        ),
        _record("vitok", "PGM / RUN BY / DATE"),
        _record(comment, "COMMENT"),
        _record(" ".join(in_latin(marker).split()), "MARKER NAME"),
        _record("SPACEBORNE", "MARKER TYPE"),
        *(_record("", label) for label in ("OBSERVER / AGENCY", "REC # / TYPE / VERS", "ANT # / TYPE")),
        _record(f"{0:14.4f}" * 3, "ANTENNA: DELTA H/E/N"),
        *(_record(f"{s}{len(own):5} {' '.join(own)}", "SYS / # / OBS TYPES") for s, own in types.items()),
        *(_record(system, "SYS / PHASE SHIFT") for system in systems),
        _record("{:6}{:6}{:6}{:6}{:6}{:13.7f}     GPS".format(*epochs[0]), "TIME OF FIRST OBS"),
        _record("", "END OF HEADER"),
    ]
    for epoch, rows in zip(epochs, np.split(np.arange(len(log.time)), firsts[1:]), strict=True):
        lines.append("> {:4} {:02} {:02} {:02} {:02}{:11.7f}  0{:3}".format(*epoch, len(rows)))
        for row, name in zip(rows, log.satellite[rows].tolist(), strict=True):
            lines.append(name + "  ".join(f"{log.values[own][row]:14.3f}" for own in types[name[0]]))
    return "\n".join(lines) + "\n"


def sp3(time: Time, positions: Mapping[str, Floats], clocks: Mapping[str, Floats], comment: str) -> str:
    """Positions in ITRF and clocks in seconds, by satellite, at evenly spaced times."""
    stamps = ["{:4} {:2} {:2} {:2} {:2} {:11.8f}".format(*epoch) for epoch in _calendar(time)]
    days, seconds = day_and_seconds(time[:1], "GPS")
    week, weekday = divmod(int(days[0]) - _FIRST_WEEK_MJD, 7)
    in_week = weekday * DAY + seconds[0]
    names = [*positions, *["  0"] * (5 * _NAMES_IN_A_LINE - len(positions))]
    rows = ["".join(names[k : k + _NAMES_IN_A_LINE]) for k in range(0, len(names), _NAMES_IN_A_LINE)]
    lines = [
        f"#dP{stamps[0]} {len(time):7} ORBIT ITRF  FIT SIM",
        f"## {week:4} {in_week:15.8f} {time[1] - time[0]:14.8f} {days[0]:5} {seconds[0] / DAY:15.13f}",
        *(f"+  {len(positions) if k == 0 else '':>3}   {row}" for k, row in enumerate(rows)),
        *["++       " + "  0" * _NAMES_IN_A_LINE] * len(rows),
        "%c M  cc GPS ccc cccc cccc cccc cccc ccccc ccccc ccccc ccccc",
        "%c cc cc ccc ccc cccc cccc cccc cccc ccccc ccccc ccccc ccccc",
        *["%f  0.0000000  0.000000000  0.00000000000  0.000000000000000"] * 2,
        *["%i    0    0    0    0      0      0      0      0         0"] * 2,
        f"/* {comment}",
        *["/*"] * 3,
    ]
    for k, stamp in enumerate(stamps):
        lines.append(f"*  {stamp}")
        for name, own in positions.items():
            lines.append(f"P{name}" + "".join(f"{value:14.6f}" for value in (*own[k] / 1e3, clocks[name][k] * 1e6)))
    return "\n".join([*lines, "EOF", ""])


def antex(antennas: Sequence[SatelliteAntenna], comment: str) -> str:
    lines = [
        _record(f"{1.4:8.1f}{'':12}M", "ANTEX VERSION / SYST"),
        _record("A", "PCV TYPE / REFANT"),
        _record(comment, "COMMENT"),
        _record("", "END OF HEADER"),
    ]
    for antenna in antennas:
        nadir = np.degrees(next(iter(antenna.centres.values())).nadir)
        lines += [
            _record("", "START OF ANTENNA"),
            _record(f"{'SIMULATED':20}{antenna.satellite}", "TYPE / SERIAL NO"),
            _record("", "METH / BY / # / DATE"),
            _record(f"{0:8.1f}", "DAZI"),
            _record(f"  {nadir[0]:6.1f}{nadir[-1]:6.1f}{nadir[1] - nadir[0]:6.1f}", "ZEN1 / ZEN2 / DZEN"),
            _record(f"{len(antenna.centres):6}", "# OF FREQUENCIES"),
        ]
        for band, centre in antenna.centres.items():
            frequency = f"   {antenna.satellite[0]}0{band}"
            lines += [
                _record(frequency, "START OF FREQUENCY"),
                _record("".join(f"{1e3 * value:10.2f}" for value in centre.offset), "NORTH / EAST / UP"),
                "   NOAZI" + "".join(f"{1e3 * value:8.2f}" for value in centre.pattern),
                _record(frequency, "END OF FREQUENCY"),
            ]
        lines.append(_record("", "END OF ANTENNA"))
    return "\n".join(lines) + "\n"


def _record(text: str, label: str) -> str:
    return f"{text[:60]:60}{label}"


def _calendar(time: Time) -> list[tuple[int, int, int, int, int, float]]:
    epochs = []
    # The nudge keeps a round time from falling into the minute before.
    for day, seconds in zip(*day_and_seconds(time + 1e-9, "GPS"), strict=True):
        date, (minutes, second) = date_of(day), divmod(round(float(seconds), 7), 60)
        epochs.append((date.year, date.month, date.day, *divmod(int(minutes), 60), second))
    return epochs

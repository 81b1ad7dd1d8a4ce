"""The header of a RINEX observation file, versions 2 to 4. An event in the data may repeat any of its records."""

import re
from dataclasses import dataclass, field
from functools import lru_cache

from vitok._core.errors import InputError
from vitok._formats.sp3 import TIME_SYSTEMS
from vitok._formats.text import TextFile, number, numbers, whole
from vitok._formats.vocabulary import Vocabulary, meaning

_EVERY_SYSTEM = ""
_OFFSETS = "ANTENNA:_DELTA_H/E/N ANTENNA:_DELTA_X/Y/Z CENTER_OF_MASS:_XYZ"
_RECORDS = Vocabulary(
    "header record",
    obeyed=r"C?RINEX_VERS.* #_/_TYPES_OF_OBSERV SYS_/_#_/_OBS_TYPES (SYS_/|OBS)_SCALE_FACTOR TIME_OF_FIRST_OBS "
    r"MARKER_NAME END_OF_HEADER",
    # A phase's bias is free, so neither half cycles nor shifts matter. Nor does a clock offset, applied or not.
    harmless=r"COMMENT PGM_/_RUN_BY_/_DATE CRINEX_PROG_/_DATE MARKER_(NUMBER|TYPE) OBSERVER_/_AGENCY "
    r"REC_#_/_TYPE_/_VERS ANT_#_/_TYPE APPROX_POSITION_XYZ WAVELENGTH_FACT_L1/2 INTERVAL TIME_OF_LAST_OBS "
    r"RCV_CLOCK_OFFS_APPL LEAP_SECONDS #_OF_SATELLITES PRN_/_#_OF_OBS SIGNAL_STRENGTH_UNIT SYS_/_PHASE_SHIFTS? "
    r"PHASE_(SHIFT|BIAS)_CORR.* SYS_/_DCBS_APPLIED GLONASS_.* ANTENNA:_(B\.SIGHT|ZERODIR)_.* DOI LICENSE_OF_USE "
    r"STATION_INFORMATION",
    left_out={
        f"{_OFFSETS} ANTENNA:_PHASECENTER": "not applied. Give the antenna's place from the centre of mass as "
        "spacecraft.antenna_offset_m or antenna_offset_rtn_m.",
        "SYS_/_PCVS_APPLIED": "antenna patterns have been taken off the phases. If the satellites' are among them, "
        "an antex file counts them twice, by up to 1 cm.",
    },
)
_OWN_TIME = {"R": "GLO", "E": "GAL", "C": "BDT", "J": "QZS", "I": "IRN"}


def label_of(line: str, column: int = 60) -> str:
    return "_".join(line[column:].upper().split())


@lru_cache(maxsize=1024)
def satellite_name(text: str) -> str:
    """Such as "G07". Old files leave out the G and the zero."""
    parts = re.fullmatch(r"\s*([A-Z]?) ?(\d\d?)", text)
    if not parts:
        raise InputError(f"'{text}' is not the name of a satellite. Correct or remove that record.")
    return f"{parts[1] or 'G'}{int(parts[2]):02}"


@dataclass
class Header:
    version: float = 0.0
    compact: bool = False
    marker: str = ""
    time_system: str = "GPS"
    _types: dict[str, tuple[str, ...]] = field(default_factory=dict)
    _promised: dict[str, int] = field(default_factory=dict)
    _factors: dict[tuple[str, str], float] = field(default_factory=dict)
    """By system and type. Either may be blank, for all."""
    _system: str = _EVERY_SYSTEM
    _factor: float = 1.0
    """These two are of the record that the next line may continue."""

    def types_of(self, system: str) -> tuple[str, ...]:
        types = self._types.get(system) or self._types.get(_EVERY_SYSTEM)
        if not types:
            raise InputError(f"The header lists no observation types for the system {system}. Add them.")
        return types

    def factors_of(self, system: str) -> tuple[float, ...]:
        """What each type's values were multiplied by."""
        system = system if self.version >= 3 else _EVERY_SYSTEM
        usual = self._factors.get((system, ""), 1.0)
        return tuple(self._factors.get((system, name), usual) for name in self.types_of(system))

    def check(self) -> None:
        if not self._types:
            raise InputError("The header lists no observation types. Fetch the file again.")
        for system, types in self._types.items():
            if len(types) != self._promised[system]:
                raise InputError(
                    f"The header promises {self._promised[system]} observation types and lists {len(types)}. "
                    "Correct it."
                )

    def add(self, file: TextFile, line: str) -> None:
        label = label_of(line)
        is_zero = label in _OFFSETS.split() and not any(numbers(line[:42].split(), "An offset"))
        if label and line[:60].strip() and not is_zero:
            file.meet(_RECORDS, label)
        if label.startswith("CRINEX_VERS"):
            self.compact = meaning("The version of compact RINEX", line[:20].strip(), {"1.0": True, "3.0": True})
        elif label.startswith("RINEX_VERS"):
            self.version = number(line[:9], "The version")
            self.time_system = _OWN_TIME.get(line[40:41], "GPS")
            if not 2 <= self.version < 5:
                raise InputError(f"RINEX {self.version:g} is not supported. Convert it to version 2, 3 or 4.")
        elif label == "MARKER_NAME":
            self.marker = line[:60].strip()
        elif label == "TIME_OF_FIRST_OBS":
            self.time_system = line[43:60].strip(" .0123456789") or self.time_system
            meaning("The time system", self.time_system, TIME_SYSTEMS)
        elif label == "#_/_TYPES_OF_OBSERV":
            self._add_types(_EVERY_SYSTEM, line[:6], line[6:60])
        elif label == "SYS_/_#_/_OBS_TYPES":
            self._add_types(line[0], line[1:6], line[6:60])
        elif label == "OBS_SCALE_FACTOR":
            self._add_factor(_EVERY_SYSTEM, line[:6], line[12:60])
        elif label == "SYS_/_SCALE_FACTOR":
            self._add_factor(line[0], line[1:6], line[10:60])

    def _add_types(self, system: str, count: str, names: str) -> None:
        if count.strip():
            self._system, self._types[system], self._promised[system] = system, (), whole(count, "The number of types")
        if self._system not in self._types:
            raise InputError("This line continues a list of observation types that has not begun. Correct it.")
        self._types[self._system] += tuple(names.split())

    def _add_factor(self, system: str, factor: str, names: str) -> None:
        if factor.strip():
            self._system, self._factor = system, number(factor, "The scale factor")
        if self._factor <= 0:
            raise InputError("The scale factor must be 1, 10, 100 or 1000. Correct it.")
        self._factors |= {(self._system, name): self._factor for name in names.split() or [""]}

"""The files of an orbit that was flown on."""

from vitok._formats.orbit_files import state_file, tle_files
from vitok._jobs.files import ephemeris_files
from vitok._jobs.result import Products
from vitok._orbit.propagation import Propagation
from vitok._scenario.orbit_schema import PropagationTable
from vitok._spacecraft.spacecraft import Spacecraft


def flown_files(flown: Propagation, craft: Spacecraft, table: PropagationTable, how: str) -> Products:
    assert flown.onward is not None
    files = ephemeris_files(flown.orbit, craft, table, how)
    return files | state_file(flown.onward, flown.orbit, how, table.centre) | tle_files(flown.tle)

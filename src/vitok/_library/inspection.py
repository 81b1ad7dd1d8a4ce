"""Saying what a data file holds."""

import os
from typing import Any

from vitok._core.arguments import path_of
from vitok._core.time import concatenate, span_of
from vitok._formats.detect import read_file
from vitok._report.summaries import stamp


def inspect(path: str | os.PathLike[str]) -> dict[str, Any]:
    """A file's `format`, `objects`, `stations`, `start`, `stop` and `counts`, and `warnings` about it."""
    contents = read_file(path_of(path, "The file to inspect"))
    start, stop = map(stamp, span_of(concatenate(contents.ends))) if contents.ends else (None, None)
    stations = {name for data in contents.observations for name in data.station_names}
    warnings = [f"Not usable: {count} {what}." for what, count in contents.skipped.items()]
    return {
        "format": contents.format,
        "objects": list(contents.objects),
        "stations": sorted(stations | contents.stations.keys()),
        "start": start,
        "stop": stop,
        "counts": {what: int(count) for what, count in contents.counts.items() if count},
        "warnings": [*filter(None, [contents.unusable]), *warnings, *contents.notices, *contents.doubts],
    }

"""What a release offered stays. The keys of results are checked where the examples run."""

import pytest
import surface


@pytest.mark.parametrize(
    ("prefix", "present"),
    [("python ", surface.python_names), ("command ", surface.commands), ("scenario ", surface.scenario_keys)],
)
def test_nothing_that_was_released_is_gone(prefix, present):
    assert len(surface.released(prefix)) > 50
    # A key that was required may become optional.
    released, offered = (
        {line.removesuffix(" (required)") for line in own} for own in (surface.released(prefix), present())
    )
    assert released - offered == set()


def test_no_released_table_needs_a_new_key():
    released = surface.released("scenario ")
    tables = {line.split()[1].rpartition(".")[0] for line in released}
    needed = [line for line in surface.scenario_keys() if line.endswith("(required)") and line not in released]
    assert [line for line in needed if line.split()[1].rpartition(".")[0] in tables] == []

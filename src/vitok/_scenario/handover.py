"""An earlier result, or an `Orbit`, in the place of a scenario's orbit."""

from typing import Annotated, Any, Protocol, runtime_checkable

from pydantic import PlainValidator

from vitok._core.errors import InputError
from vitok._orbit.mission import Mission


class Handover:
    """`mission` flies the orbit on. `path` is the orbit as it was flown, if that is not the mission's source."""

    def __init__(self, mission: Mission, path: "HandsOver | None" = None) -> None:
        self.mission, self.path = mission, path


@runtime_checkable
class HandsOver(Protocol):
    """A result or an `Orbit`."""

    def _hand_over(self) -> Handover: ...


def hands_over(value: Any) -> bool:
    return isinstance(value, HandsOver)


def _handover(value: Any) -> Handover:
    if not isinstance(value, HandsOver):
        raise ValueError("give the result of a job, or a vitok.Orbit")
    try:
        return value._hand_over()
    except InputError as error:
        raise ValueError(str(error)) from None


Earlier = Annotated[Handover, PlainValidator(_handover)]

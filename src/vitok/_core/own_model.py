"""A user's function of time, state and parameters: checked, and differentiated where it gives no derivatives."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np

from vitok._core.arrays import Floats, norm
from vitok._core.errors import InputError, suggestion
from vitok._core.parameters import Parameter
from vitok._core.time import Time, concatenate

_STATE_STEP, _PARAMETER_STEP = 1e-6, 1e-4
"""Shares of the position or the velocity, and of a parameter's plausible range."""
_STATE_PARTS = {"position": slice(0, 3), "velocity": slice(3, 6)}
_TAKEN = ("x", "y", "z", "vx", "vy", "vz", "state", *_STATE_PARTS)

UserFunction = Callable[[Time, Floats, Floats, Mapping[str, float]], Any]


class OwnFunction:
    """`function` gives `width` numbers for each state. `owner` is the user's object, which errors name."""

    def __init__(
        self, owner: object, function: UserFunction, partials: UserFunction, parameters: Sequence[Parameter], width: int
    ) -> None:
        self._owner, self._function, self._partials, self._width = type(owner).__name__, function, partials, width
        if not isinstance(parameters, Sequence) or not all(isinstance(p, Parameter) for p in parameters):
            raise InputError(f"{self._owner}.parameters must be a list of vitok.Parameter.")
        for p in parameters:
            if not isinstance(p.name, str) or p.name in _TAKEN or [own.name for own in parameters].count(p.name) > 1:
                raise InputError(f"{self._owner}: the parameter name {p.name!r} is taken. Choose another.")
            if (
                not all(isinstance(x, int | float) and np.isfinite(x) for x in (p.value, p.plausible))
                or p.plausible <= 0
            ):
                raise InputError(f"{self._owner}: {p.name} needs a finite value, and a positive `plausible` range.")
        self.parameters = list(parameters)
        self._has_answered = False

    def __call__(self, time: Time, states: Floats, values: Mapping[str, float]) -> Floats:
        given = self._function(time, states[:, :3].copy(), states[:, 3:].copy(), dict(values))
        answer = self._shaped(given, (len(states), self._width), self._function.__name__)
        # Later on, a wild trial orbit may be to blame, and is dropped.
        if not self._has_answered and not np.isfinite(answer).all():
            raise InputError(f"{self._owner}.{self._function.__name__} gave NaN or infinity at {time[0]}. Correct it.")
        self._has_answered = True
        return answer

    def by_state(self, time: Time, states: Floats, values: Mapping[str, float]) -> Floats:
        """Indexed by row, component and state."""
        given, count, blocks = self._given(time, states, values), len(states), []
        for name, part in _STATE_PARTS.items():
            if name in given:
                blocks.append(self._shaped(given[name], (count, self._width, 3), f"partials['{name}']"))
                continue
            steps = _STATE_STEP * np.maximum(norm(states[:, part]), 1.0)
            nudges = np.eye(6)[part, None, :] * steps[:, None]
            nudged = np.concatenate([states + nudges, states - nudges]).reshape(-1, 6)
            ahead, behind = self(concatenate([time] * 6), nudged, values).reshape(2, 3, count, self._width)
            blocks.append(np.moveaxis((ahead - behind) / (2 * steps[:, None]), 0, 2))
        return np.concatenate(blocks, axis=2)

    def by_parameters(self, time: Time, states: Floats, values: Mapping[str, float]) -> Floats:
        """Indexed by parameter, row and component."""
        given, shape = self._given(time, states, values), (len(states), self._width)
        derivatives = np.empty((len(self.parameters), *shape))
        for k, p in enumerate(self.parameters):
            if p.name in given:
                derivatives[k] = self._shaped(given[p.name], shape, f"partials['{p.name}']")
                continue
            step = _PARAMETER_STEP * p.plausible
            low, high = max(values[p.name] - step, p.bounds[0]), min(values[p.name] + step, p.bounds[1])
            ahead, behind = (self(time, states, {**values, p.name: value}) for value in (high, low))
            derivatives[k] = (ahead - behind) / (high - low)
        return derivatives

    def _given(self, time: Time, states: Floats, values: Mapping[str, float]) -> Mapping[str, Any]:
        given = self._partials(time, states[:, :3].copy(), states[:, 3:].copy(), dict(values))
        if not isinstance(given, Mapping):
            raise InputError(f"{self._owner}.partials must give a dict of derivatives by name.")
        known = [*_STATE_PARTS, *(p.name for p in self.parameters)]
        for name in given.keys() - set(known):
            raise InputError(f"{self._owner}.partials gives one by {name!r}. {suggestion(str(name), known)}")
        return given

    def _shaped(self, given: Any, shape: tuple[int, ...], what: str) -> Floats:
        """One row may stand for all, and a lone component needs no axis of its own."""
        try:
            array = np.array(given, float)
        except (TypeError, ValueError):
            array = np.empty(0)
        short = (shape[0], *shape[2:]) if self._width == 1 else shape
        if given is not None and array.shape in (shape, short):
            return array.reshape(shape)
        if given is not None and array.shape in (shape[1:], short[1:]):
            return np.broadcast_to(array.reshape(shape[1:]), shape).copy()
        found = f"shape {array.shape}" if array.size and given is not None else type(given).__name__
        raise InputError(f"{self._owner}.{what} must give an array of shape {short}, and gave {found}.")

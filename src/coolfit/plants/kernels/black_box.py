"""Cores that are difference equations. Signals are scaled, and k counts samples."""

from typing import NamedTuple

from coolfit.core.compiling import inlined
from coolfit.core.records import Array
from coolfit.plants.kernels.machine import Workspace, advance

# Places in the state of `Products`.
ONE, LAST_OUTPUT = range(2)
_BLOWN_UP = 1e4


@inlined
def _push(state: Array, first: int, length: int, value: float) -> None:
    """Age the history that starts at `first`, and put `value` at its head."""
    for j in range(first, first + length):
        state[j], value = value, state[j]


class Filters(NamedTuple):
    """y = offset + the sum of a filter's output w for each input u:

        w[k] = a_1 w[k-1] + ... + a_poles w[k-poles] + b_0 u[k] + b_1 u[k-1] + ...

    An input's row of `taps` holds the a and then the b. Its part of the state holds the w and the u that they
    multiply.
    """

    poles: int
    taps: Array
    offset: float

    @inlined
    def advance(self, room: Workspace) -> float:
        state, (inputs, width) = room.state, self.taps.shape
        total = self.offset
        for i in range(inputs):
            first = i * width
            _push(state, first + self.poles, width - self.poles, room.inputs[i])
            value = 0.0
            for j in range(width):
                value += self.taps[i, j] * state[first + j]
            _push(state, first, self.poles, value)
            total += value
        return total

    @inlined
    def settle(self, room: Workspace) -> float:
        inputs, width = self.taps.shape
        for i in range(inputs):
            feedback = direct = 0.0
            for j in range(self.poles):  # Loops, which compile far sooner than `sum`.
                feedback += self.taps[i, j]
            for j in range(self.poles, width):
                direct += self.taps[i, j]
            level = room.inputs[i] * direct / (1 - feedback)
            for j in range(width):
                room.state[i * width + j] = level if j < self.poles else room.inputs[i]
        return advance(self, room)


class Products(NamedTuple):
    """y[k] = the sum over terms of weight x_p x_q x_r, where a term's row of `factors` is p, q, r.

    The state x is the number one, `past_outputs` values of y, and `past_inputs` values of each input.
    """

    past_outputs: int
    past_inputs: int
    factors: Array
    weights: Array

    @inlined
    def advance(self, room: Workspace) -> float:
        state, first_input = room.state, LAST_OUTPUT + self.past_outputs
        for i in range(len(room.inputs)):
            _push(state, first_input + i * self.past_inputs, self.past_inputs, room.inputs[i])
        state[ONE] = 1.0
        value = 0.0
        for term in range(len(self.weights)):
            p, q, r = self.factors[term, 0], self.factors[term, 1], self.factors[term, 2]
            value += self.weights[term] * state[p] * state[q] * state[r]
        value = min(max(value, -_BLOWN_UP), _BLOWN_UP)
        _push(state, LAST_OUTPUT, self.past_outputs, value)
        return value

    @inlined
    def settle(self, room: Workspace) -> float:
        """There is no closed form, so it runs until the output has stood still for its whole memory."""
        room.state[:] = 0.0
        value, still = 0.0, 0
        for _ in range(20_000):
            before, value = value, advance(self, room)
            still = still + 1 if abs(value - before) < 1e-13 else 0
            if still > len(room.state):
                break
        return value


class LinearStates(NamedTuple):
    """x[k] = transition x[k-1] + drive u[k] + bias, and y = shares . x + offset.

    At rest, x = rest_gains u + rest_bias.
    """

    transition: Array
    drive: Array
    bias: Array
    shares: Array
    offset: float
    rest_gains: Array
    rest_bias: Array

    @inlined
    def advance(self, room: Workspace) -> float:
        state, inputs, moved = room
        for i in range(len(state)):
            value = self.bias[i]
            for j in range(len(state)):
                value += self.transition[i, j] * state[j]
            for j in range(len(inputs)):
                value += self.drive[i, j] * inputs[j]
            moved[i] = value
        total = self.offset
        for i in range(len(state)):
            state[i] = moved[i]
            total += self.shares[i] * state[i]
        return total

    @inlined
    def settle(self, room: Workspace) -> float:
        for i in range(len(room.state)):
            room.state[i] = self.rest_bias[i]
            for j in range(len(room.inputs)):
                room.state[i] += self.rest_gains[i, j] * room.inputs[j]
        return advance(self, room)

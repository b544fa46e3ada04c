"""What each robot wants: `f_i(x_i, u)`, and its share `φ_i(x_i)` of the aggregate `u`."""

from __future__ import annotations

import copy
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from typing import Any, Protocol

import numpy as np
from numpy.typing import ArrayLike, NDArray

from dagt_ros.core.errors import InputError

Array = NDArray[np.float64]
Rows = Sequence[int] | NDArray[np.intp]


class Cost(Protocol):
    """One robot's own cost. `x` has n entries and `u` has d; n and d may differ."""

    def value(self, x: Array, u: Array) -> float:
        """`f_i(x, u)`."""

    def grad_x(self, x: Array, u: Array) -> ArrayLike:
        """The gradient of `value` in `x`, of shape (n,)."""

    def grad_u(self, x: Array, u: Array) -> ArrayLike:
        """The gradient of `value` in `u`, of shape (d,)."""

    def phi(self, x: Array) -> ArrayLike:
        """This robot's share of the aggregate, of shape (d,): `u` is the team's mean of it."""

    def phi_jacobian(self, x: Array) -> ArrayLike:
        """The Jacobian of `phi`, of shape (d, n)."""


class Costs(ABC):
    """The costs of one or more robots, a row each.

    Arguments have shape (..., robots, n) or (..., robots, d). Leading axes are a batch. An agent
    holds one row and the solver holds them all, so both run the same update rules.
    """

    anchor: Array

    @abstractmethod
    def value(self, x: Array, u: Array) -> Array:
        """Each `f_i`, of shape (..., robots)."""

    @abstractmethod
    def grad_x(self, x: Array, u: Array) -> Array:
        """Each `∇₁f_i`."""

    @abstractmethod
    def grad_u(self, x: Array, u: Array) -> Array:
        """Each `∇₂f_i`."""

    @abstractmethod
    def phi(self, x: Array) -> Array:
        """Each `φ_i`."""

    @abstractmethod
    def pull_back(self, x: Array, s: Array) -> Array:
        """Each `∇φ_i(x_i) s_i`."""

    @abstractmethod
    def select(self, rows: Rows) -> Costs:
        """The costs of these robots alone."""

    @abstractmethod
    def with_anchor(self, anchor: Array) -> Costs:
        """The same costs about other anchors."""

    def direction(self, x: Array, u: Array, s: Array) -> Array:
        """`g = ∇₁f_i(x, u) + ∇φ_i(x) s`: the team's gradient when `u` and `s` are exact."""
        return self.grad_x(x, u) + self.pull_back(x, s)


class Placement(Costs):
    """`anchor_weight |x − anchor|² + cohesion_weight |x − u|² + center_weight |u − center|²`.

    φ is the identity, so `u` is the team's centre. Weights have shape (robots,).
    """

    def __init__(
        self,
        anchor: Array,
        anchor_weight: Array,
        cohesion_weight: Array,
        center: Array,
        center_weight: Array,
    ) -> None:
        self.anchor = anchor
        self.anchor_weight = anchor_weight
        self.cohesion_weight = cohesion_weight
        self.center = center
        self.center_weight = center_weight
        # Full-shape factors: NumPy is several times slower when it broadcasts along a short axis.
        self._pull, self._cohere, self._guard = (
            np.repeat(2.0 * weight[:, None], anchor.shape[1], axis=1)
            for weight in (anchor_weight, cohesion_weight, center_weight)
        )
        self._guards = bool(center_weight.any())

    def value(self, x: Array, u: Array) -> Array:
        return 0.5 * np.sum(
            self._pull * (x - self.anchor) ** 2
            + self._cohere * (x - u) ** 2
            + self._guard * (u - self.center) ** 2,
            axis=-1,
        )

    def grad_x(self, x: Array, u: Array) -> Array:
        return self._pull * (x - self.anchor) + self._cohere * (x - u)

    def grad_u(self, x: Array, u: Array) -> Array:
        gradient = self._cohere * (u - x)
        return gradient + self._guard * (u - self.center) if self._guards else gradient

    def phi(self, x: Array) -> Array:
        return x

    def pull_back(self, x: Array, s: Array) -> Array:
        return s

    def select(self, rows: Rows) -> Placement:
        index = np.asarray(rows)
        return Placement(
            self.anchor[index],
            self.anchor_weight[index],
            self.cohesion_weight[index],
            self.center[index],
            self.center_weight[index],
        )

    def with_anchor(self, anchor: Array) -> Placement:
        return Placement(
            anchor, self.anchor_weight, self.cohesion_weight, self.center, self.center_weight
        )

    def on_complex(self) -> Placement:
        """A copy of one robot's planar cost, whose gradients take and give complex numbers."""
        twin: Any = copy.copy(self)
        twin.anchor, twin.center = complex(*self.anchor[0]), complex(*self.center[0])
        twin._pull, twin._cohere, twin._guard = (
            float(factor[0, 0]) for factor in (self._pull, self._cohere, self._guard)
        )
        return twin

    def has_unique_optimum(self) -> bool:
        """Whether the Hessian of the team's cost is positive definite."""
        anchored, cohesive = self.anchor_weight > 0, self.cohesion_weight > 0
        indifferent = np.count_nonzero(~anchored & ~cohesive)
        # One robot that wants nothing is still pinned, if someone else pins the centre.
        pinned = anchored & cohesive if indifferent else anchored
        return bool(indifferent <= 1 and (self._guards or pinned.any()))


class Custom(Costs):
    """Users' `Cost` objects. `builders[i]` makes robot i's from its anchor."""

    def __init__(self, builders: Sequence[Callable[[Array], Cost]], anchor: Array) -> None:
        self.anchor = anchor
        self._builders = builders
        self.members = [build(row.copy()) for build, row in zip(builders, anchor, strict=True)]

    def _each(self, method: str, *arguments: Array) -> Array:
        shape = arguments[0].shape[:-1]
        # Copies, so that a cost which writes to its arguments cannot reach the iterates.
        flat = [np.array(argument).reshape(-1, argument.shape[-1]) for argument in arguments]
        results: list[Any] = []
        for row, values in enumerate(zip(*flat, strict=True)):
            member = self.members[row % len(self.members)]
            try:
                results.append(getattr(member, method)(*values))
            except OverflowError:
                raise  # a diverging run, which the caller reports as such
            except Exception as error:
                raise InputError(
                    f"cost {type(member).__name__}.{method} failed at x = {values[0].tolist()}: "
                    f"{type(error).__name__}: {error}"
                ) from error
        stacked = np.array(results, dtype=float)
        return stacked.reshape(shape + stacked.shape[1:])

    def value(self, x: Array, u: Array) -> Array:
        return self._each("value", x, u)

    def grad_x(self, x: Array, u: Array) -> Array:
        return self._each("grad_x", x, u)

    def grad_u(self, x: Array, u: Array) -> Array:
        return self._each("grad_u", x, u)

    def phi(self, x: Array) -> Array:
        return self._each("phi", x)

    def pull_back(self, x: Array, s: Array) -> Array:
        return np.einsum("...dn,...d->...n", self._each("phi_jacobian", x), s)

    def select(self, rows: Rows) -> Custom:
        return Custom([self._builders[row] for row in rows], self.anchor[np.asarray(rows)])

    def with_anchor(self, anchor: Array) -> Custom:
        return Custom(self._builders, anchor)


def check_cost(cost: Cost, x: Array, size: int | None = None) -> int:
    """Call every method of `cost` at `x`, check the answers' shapes, and return d.

    `size` is the d that the rest of the team has.
    """

    def call(method: str, shape: tuple[int, ...] | None, *arguments: Array) -> Array:
        name = f"{type(cost).__name__}.{method}"
        try:
            answer = np.asarray(getattr(cost, method)(*map(np.copy, arguments)), dtype=float)
        except Exception as error:
            raise InputError(f"{name} failed: {type(error).__name__}: {error}") from error
        expected = (max(answer.size, 1),) if shape is None else shape
        if answer.shape != expected:
            raise InputError(f"{name} returned shape {answer.shape}; expected {expected}")
        if not np.isfinite(answer).all():
            raise InputError(f"{name} is not finite at the start, {x.tolist()}")
        return answer

    u = call("phi", None if size is None else (size,), x)
    call("phi_jacobian", (u.size, x.size), x)
    call("value", (), x, u)
    call("grad_x", x.shape, x, u)
    call("grad_u", u.shape, x, u)
    return u.size

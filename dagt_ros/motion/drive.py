"""What a robot's base can do."""

from __future__ import annotations

from dataclasses import dataclass, field


@dataclass(frozen=True)
class Drive:
    """The scenario's `drive` block, in metres, radians and seconds.

    The scenario reader takes its keys from these fields. A number must be above 0 unless its
    field has `zero_ok`, and a text must be one of its field's `choices`.
    """

    model: str = field(default="unicycle", metadata={"choices": ("unicycle", "holonomic")})
    radius: float = 0.2
    max_speed: float = 0.5
    max_turn_rate: float = 2.0
    pose_source: str = field(default="odom", metadata={"choices": ("odom", "pose")})
    stamped: bool = False

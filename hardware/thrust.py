"""How the firmware turns a climb command into thrust, and what that thrust is worth in grams.

    thrust = posCtlPid.thrustBase + PROPORTIONAL·e + INTEGRAL·∫e

e is the shortfall in vertical speed. The integral starts from zero, so a drone that is heavier than
its base lifts off late.
"""

THRUST_BASE = "posCtlPid.thrustBase"
PROPORTIONAL, INTEGRAL = 25_000.0, 15_000.0
LEAST, FULL = 20_000, 65_535
"""In the firmware's units of thrust, as is the base."""
BRUSHLESS_IDLE = 7_000
"""What an armed brushless drone's motors never go below."""

# Firmware 2025.09 speaks protocol 10, and 2026.04 protocol 12.
_LINEAR_FROM, _RESCALED_FROM = 10, 12
_GRAMS_A_NEWTON = 1000 / 9.81


def default_base(*, brushless: bool) -> int:
    return 30_000 if brushless else 36_000


def full_thrust(*, brushless: bool, protocol: int) -> float:
    """The grams that `FULL` lifts, with the stock motors and propellers."""
    if brushless:
        return 4 * 0.2 * _GRAMS_A_NEWTON
    if protocol < _LINEAR_FROM:
        return 60.0
    return 4 * (0.12 if protocol >= _RESCALED_FROM else 0.1125) * _GRAMS_A_NEWTON


def hover_thrust(mass: float, *, brushless: bool, protocol: int) -> int:
    """The base at which a drone of that many grams hovers."""
    share = mass / full_thrust(brushless=brushless, protocol=protocol)
    return min(max(round(share * FULL), LEAST), FULL)

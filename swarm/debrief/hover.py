"""Each drone's hover thrust, from how its firmware's integral wound up as it lifted off.

    thrust = base + PROPORTIONAL·e + INTEGRAL·∫e

e is the climb that was asked for less the climb that was seen, so a log holds all of it.
"""

import numpy as np

from hardware import thrust as firmware
from hardware.arrays import rows_of
from swarm.debrief.series import Series
from swarm.flight.state.heights import GROUND_EFFECT

# From when it is clear of the floor, the seconds over which the thrust is averaged.
_FROM, _TO = 1.5, 3.5
# With a longer gap in its commands, the firmware levels out and clears the integral.
_LONGEST_GAP = 0.5


def hover_thrusts(series: Series) -> dict[str, int]:
    """Values for `posCtlPid.thrustBase`, of those whose first lift-off went undisturbed."""
    found = {}
    for drone, name in enumerate(series.log.mission.names):
        base, added = _base(series, drone), _added(series, drone)
        if base is not None and added is not None:
            found[name] = int(round(min(max(base + added, firmware.LEAST), firmware.FULL), -2))
    return found


def _base(series: Series, drone: int) -> float | None:
    log = series.log
    name = log.mission.names[drone]
    given = log.thrust_bases.get(
        name, log.mission.parameters.get(name, {}).get(firmware.THRUST_BASE)
    )
    if given is None and name not in log.mission.masses:
        return firmware.default_base(brushless=not series.auto_arms[drone])
    return given


def _added(series: Series, drone: int) -> float | None:
    start = next(iter(rows_of(series.steered[:, drone])), None)
    if start is None:
        return None
    time, height = series.time[start:], series.position[start:, drone, 2]
    risen = height - height[0]
    clear_at = time[risen > GROUND_EFFECT].min(initial=np.inf)
    first, last = np.searchsorted(time, [clear_at + _FROM, clear_at + _TO])
    if last == len(time) or not series.sound[start : start + last + 1, drone].all():
        return None
    intervals, seen = np.diff(time[: last + 1]), first + np.flatnonzero(risen[first:last] > 0)
    if intervals.max() > _LONGEST_GAP or len(seen) < 2:
        return None
    asked = np.append(0.0, np.cumsum(series.command[start : start + last, drone, 2] * intervals))
    behind = asked[seen] - risen[seen]
    shortfall = (behind[-1] - behind[0]) / (time[seen[-1]] - time[seen[0]])
    return float(firmware.PROPORTIONAL * shortfall + firmware.INTEGRAL * behind.mean())

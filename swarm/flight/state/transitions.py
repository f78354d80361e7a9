"""The one table of how a drone's phase may change, and the one function that changes it."""

from collections.abc import Sequence
from dataclasses import replace
from enum import Enum, unique
from typing import Any, NamedTuple

import numpy as np

from hardware.interfaces import Mode
from swarm.flight.state.estimate import Estimate
from swarm.flight.state.fleet import Fleet, Phase


@unique
class Trigger(Enum):
    """What may happen to a drone. None leaves its phase, or its motors, as they are."""

    # fmt: off
    #                  from                             to                motors
    ARM =              Phase.PARKED,                    None,             Mode.ARM
    DISARM =           Phase.PARKED,                    None,             Mode.IDLE
    BAR =              Phase.ANY,                       None,             None
    RESTART =          Phase.PARKED,                    Phase.GROUNDED,   None
    STAY_DOWN =        Phase.GROUNDED,                  Phase.GROUNDED,   Mode.IDLE

    TAKE_OFF =         Phase.GROUNDED,                  Phase.TAKEOFF,    Mode.VELOCITY
    TAKE_OFF_TO_JOIN = Phase.PARKED,                    Phase.JOINING,    Mode.VELOCITY
    LEAVE_THE_FLOOR =  Phase.INBOUND,                   None,             None
    ABORT_LIFTOFF =    Phase.INBOUND,                   Phase.LANDED,     Mode.IDLE
    CROSS =            Phase.TAKEOFF,                   Phase.FORMING,    None
    LEAD =             Phase.INBOUND | Phase.FOLLOWER,  Phase.LEADER,     None
    FOLLOW =           Phase.INBOUND | Phase.LEADER,    Phase.FOLLOWER,   None

    GO_HOME =          Phase.JOINING | Phase.MEMBER,    Phase.HOMING,     None
    DESCEND =          Phase.UNDER_WAY | Phase.LANDING, Phase.DESCENDING, None
    LAND =             Phase.AIRBORNE,                  Phase.LANDING,    None
    TOUCH_DOWN =       Phase.COMING_DOWN,               Phase.LANDED,     Mode.IDLE
    GIVE_UP =          Phase.AIRBORNE,                  Phase.LOST,       Mode.IDLE

    EMERGENCY_STOP =   Phase.AIRBORNE,                  Phase.STOPPED,    Mode.EMERGENCY_STOP
    LOCK =             Phase.PARKED | Phase.TRACKED,    None,             Mode.EMERGENCY_STOP
    # fmt: on

    def __init__(self, sources: Phase, target: Phase | None, motors: Mode | None) -> None:
        self.sources, self.target, self.motors = sources, target, motors


class Transition(NamedTuple):
    trigger: Trigger
    drones: Sequence[int]
    reason: str | None = None
    """For `Trigger.BAR`: why they may not take off."""


class ForbiddenTransition(Exception):
    """A bug. The step answers it as it does any other, by bringing the drones down."""


def apply(fleet: Fleet, transition: Transition, estimate: Estimate) -> Fleet:
    """The fleet after the transition."""
    trigger, drones = transition.trigger, list(transition.drones)
    if not drones:
        return fleet
    if not (allowed := fleet.within(trigger.sources)[drones]).all():
        phase = Phase(int(fleet.phase[drones[allowed.argmin()]]))
        raise ForbiddenTransition(f"a drone cannot {trigger.name} while it is {phase.name}")
    columns: dict[str, Any] = {}
    for name, value in _new_values(fleet, trigger, drones, estimate).items():
        columns[name] = getattr(fleet, name).copy()
        columns[name][drones] = value
    if trigger is Trigger.BAR:
        columns["barred"] = tuple(
            transition.reason if row in drones else old for row, old in enumerate(fleet.barred)
        )
    return replace(fleet, **columns)


def _new_values(
    fleet: Fleet, trigger: Trigger, drones: list[int], estimate: Estimate
) -> dict[str, Any]:
    """For these drones' rows, by field of the fleet."""
    target, motors, values = trigger.target, trigger.motors, dict[str, Any]()
    if target is not None:
        values["phase"] = target.value
    if motors is not None:
        values["mode"] = motors.value
    if motors is Mode.VELOCITY:
        values |= {
            "pad": estimate.position[drones],
            "heading": estimate.readings.yaw[drones],
            "takeoff_turn": fleet.takeoff_turn.max() + 1 + np.arange(len(drones)),
            "lifting_since": estimate.time,
            "spare": False,
        }
    if trigger is Trigger.LEAVE_THE_FLOOR or (target is not None and target not in Phase.INBOUND):
        values["lifting_since"] = np.nan
    if motors is Mode.IDLE and target is not None:
        values["stopped_at"] = estimate.time
    if trigger is Trigger.RESTART:
        values["spare"] = True
    return values

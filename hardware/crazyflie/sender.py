"""One thread per drone that passes on the latest pose and command.

A cflib send can block for two seconds, and a queue of old setpoints would be flown late. So
each drone has its own thread, and a command not yet sent is replaced by the next.
"""

import math
import threading
import time
from collections.abc import Callable, Sequence
from typing import NamedTuple

from hardware.crazyflie.link import Link
from hardware.interfaces import Mode, Status
from hardware.mocap.poses import STALE, Pose
from hardware.process import Latest

_FEED_PERIOD = 0.05
_STOP_PERIOD = 0.02
_WATCHDOG_PERIOD = 0.2
_ARM_PERIOD = 0.1
# Longer than telemetry takes to report a drone as flying.
_MIN_STOPPING = 0.5


class Command(NamedTuple):
    mode: int
    velocity: Sequence[float]
    yaw_rate: float


class Sender:
    def __init__(
        self, link: Link, pose: Callable[[float], Pose | None], *, watchdog: bool = False
    ) -> None:
        self._link, self._pose, self._watchdog = link, pose, watchdog
        self._slot: Latest[Command] = Latest()
        self._closing = self._stopping = self._flying = False
        self._fed_at = self._arm_sent_at = self._watchdog_fed_at = -math.inf
        self._streamed_at: float | None = None
        self._setpoints = 0
        self._thread = threading.Thread(target=self._run, name=f"send {link.name}", daemon=True)
        self._thread.start()

    @property
    def setpoints(self) -> int:
        """How many have gone out. A shared radio drops some, and knows which arrived."""
        return getattr(self._link.crazyflie.link, "setpoints", self._setpoints)

    def put(self, command: Command) -> None:
        if command.mode == Mode.EMERGENCY_STOP:
            self._stopping = True
        self._slot.put(command)

    def emergency_stop(self) -> None:
        """From now on nothing else is sent, and the stop is repeated until the drone is locked."""
        self.put(Command(Mode.EMERGENCY_STOP, (0.0, 0.0, 0.0), 0.0))

    def close(self) -> None:
        """Send what is in the slot and stop. Blocks while the link does."""
        self._closing = True
        self._thread.join()

    def _run(self) -> None:
        while True:
            # A command goes out once. If the loop stalls, the firmware's watchdog must see it.
            command = self._slot.take(_STOP_PERIOD if self._stopping else _FEED_PERIOD)
            try:
                if self._stopping:
                    if not self._link.status & Status.LOCKED:
                        self._link.crazyflie.supervisor.send_emergency_stop()
                elif command:
                    self._send(command)
                if self._closing and not command:
                    return
                if not self._stopping:
                    self._feed()
                    self._link.latency.ping_if_due()
            except AttributeError:
                # cflib drops a failed link from under a send that is in progress.
                if self._link.crazyflie.link is None:
                    return
                raise

    def _feed(self) -> None:
        """Each pose goes once, and only while it is fresh, and would arrive so."""
        if self._flying and not self._link.latency.suits_poses:
            return
        pose = self._pose(self._link.latency.seconds)
        if pose is None or pose.received_at <= max(self._fed_at, time.monotonic() - STALE):
            return
        self._fed_at = pose.received_at
        if pose.quaternion:
            self._link.crazyflie.extpos.send_extpose(*pose.position, *pose.quaternion)
        else:
            self._link.crazyflie.extpos.send_extpos(*pose.position)

    def _send(self, command: Command) -> None:
        crazyflie, now = self._link.crazyflie, time.monotonic()
        self._flying = command.mode == Mode.VELOCITY
        if self._watchdog and now - self._watchdog_fed_at > _WATCHDOG_PERIOD:
            self._watchdog_fed_at = now
            crazyflie.supervisor.send_emergency_stop_watchdog()
        if self._flying:
            self._streamed_at = now
            yaw_rate = math.degrees(command.yaw_rate)
            crazyflie.commander.send_velocity_world_setpoint(*command.velocity, yaw_rate)
            self._setpoints += crazyflie.link is not None
        elif self._streamed_at is not None:
            # Silence after a stop locks a drone that still counts as flying, so repeat the stop
            # until it has landed, then hand it back to its on-board commander.
            crazyflie.commander.send_stop_setpoint()
            if now - self._streamed_at > _MIN_STOPPING and not self._link.status & Status.FLYING:
                crazyflie.commander.send_notify_setpoint_stop()
                self._streamed_at = None
        elif command.mode == Mode.ARM and now - self._arm_sent_at > _ARM_PERIOD:
            self._arm_sent_at = now
            crazyflie.supervisor.send_arming_request(True)

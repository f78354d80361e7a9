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
from hardware.mocap.poses import Pose
from hardware.process import Latest

_FEED_PERIOD = 0.05
_STALE_POSE = 0.1
_ARM_PERIOD = 0.1
# Longer than telemetry takes to report a drone as flying.
_MIN_STOPPING = 0.5


class Command(NamedTuple):
    mode: int
    velocity: Sequence[float]
    yaw_rate: float


class Sender:
    def __init__(self, link: Link, pose: Callable[[], Pose | None]) -> None:
        self._link, self._pose = link, pose
        self._slot: Latest[Command] = Latest()
        self._closing = False
        self._fed: Pose | None = None
        self._arm_sent_at = -math.inf
        self._streamed_at: float | None = None
        self._thread = threading.Thread(target=self._run, name=f"send {link.name}", daemon=True)
        self._thread.start()

    def put(self, command: Command) -> None:
        self._slot.put(command)

    def close(self) -> None:
        """Send what is in the slot and stop. Blocks while the link does."""
        self._closing = True
        self._thread.join()

    def _run(self) -> None:
        while True:
            # A command goes out once. If the loop stalls, the firmware's watchdog must see it.
            command = self._slot.take(_FEED_PERIOD)
            try:
                if command:
                    self._send(command)
                elif self._closing:
                    return
                self._feed()
            except AttributeError:
                # cflib drops a failed link from under a send that is in progress.
                if self._link.crazyflie.link is None:
                    return
                raise

    def _feed(self) -> None:
        """An old pose would tell the estimator that the drone stands still, so send each once."""
        pose = self._pose()
        if pose is None or pose is self._fed or time.monotonic() - pose.received_at > _STALE_POSE:
            return
        self._fed = pose
        if pose.quaternion:
            self._link.crazyflie.extpos.send_extpose(*pose.position, *pose.quaternion)
        else:
            self._link.crazyflie.extpos.send_extpos(*pose.position)

    def _send(self, command: Command) -> None:
        crazyflie, now = self._link.crazyflie, time.monotonic()
        if command.mode == Mode.EMERGENCY_STOP:
            crazyflie.supervisor.send_emergency_stop()
        elif command.mode == Mode.VELOCITY:
            self._streamed_at = now
            yaw_rate = math.degrees(command.yaw_rate)
            crazyflie.commander.send_velocity_world_setpoint(*command.velocity, yaw_rate)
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

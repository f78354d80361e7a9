"""One drone's connection: set-up, telemetry and goodbye. These calls block, within limits."""

import contextlib
import functools
import logging
import math
import queue
import threading
import time
import warnings
from collections.abc import Callable

import cflib.crtp
from cflib.crazyflie import Crazyflie
from cflib.crazyflie.log import LogConfig

from hardware.crazyflie.latency import Latency
from hardware.errors import HardwareError
from hardware.interfaces import CONVERGED_DISTANCE
from hardware.mocap.poses import Pose, yaw_of

_PID, _KALMAN = 1, 2
_LOG_PERIOD_MS = 100
# Four drones that share a radio take about 20 s to download their tables.
_CONNECT_TIMEOUT = 60.0
_SILENCE_TIMEOUT = 3.0
_CONVERGENCE_TIMEOUT = 10.0
_CONVERGED_SAMPLES = 10
_CONVERGED_VARIANCE = 1e-3
# cflib's own reset watches kalman.varP*, which are velocity variances, and never gives up.
_VARIANCES = ("kalman.varX", "kalman.varY", "kalman.varZ")
_ESTIMATE = ("stateEstimate.x", "stateEstimate.y", "stateEstimate.z")


@functools.cache
def _load_drivers() -> None:
    cflib.crtp.init_drivers()
    # cflib logs tracebacks for faults that it also reports by callback.
    logging.getLogger("cflib").addHandler(logging.NullHandler())


class Link:
    def __init__(self, name: str, uri: str) -> None:
        _load_drivers()
        warnings.filterwarnings("ignore", "The supervisor subsystem requires|Using legacy TYPE_")
        self.name, self.uri = name, uri
        self.crazyflie = Crazyflie()
        self.latency = Latency(self.crazyflie)
        self.battery = math.nan
        self.status = 0
        self.telemetry_at = math.nan
        self.estimate_error = math.nan
        self.answered = False
        self._heard_at = -math.inf
        self._failure: str | None = None

    @property
    def open(self) -> bool:
        """cflib never reports a silent UDP peer as lost, so look at `telemetry_at` too."""
        return not self._failure and not math.isnan(self.telemetry_at)

    def connect(self) -> None:
        crazyflie, ready = self.crazyflie, threading.Event()
        # A send that fails while the ping thread runs deadlocks cflib.
        crazyflie.connected.add_callback(lambda _: crazyflie.link_statistics.stop())
        crazyflie.fully_connected.add_callback(lambda _: ready.set())
        crazyflie.connection_failed.add_callback(self._on_failure)
        crazyflie.connection_lost.add_callback(self._on_failure)
        crazyflie.packet_received.add_callback(self._on_packet)
        self._heard_at = began = time.monotonic()
        crazyflie.open_link(self.uri)
        while not ready.wait(0.05):
            now = time.monotonic()
            if self._failure or now - self._heard_at > _SILENCE_TIMEOUT:
                raise self._error(
                    f"{self._failure or 'no answer'}. Check the radio, the URI, "
                    "and that the drone is switched on."
                )
            if now - began > _CONNECT_TIMEOUT:
                raise self._error(
                    f"still connecting after {_CONNECT_TIMEOUT:g} s. Put fewer drones on its radio."
                )
        self._subscribe(("pm.vbat", "supervisor.info"), self._on_telemetry)

    def prepare(self, pose: Callable[[], Pose | None]) -> None:
        """Select PID and Kalman, reset the estimate, and wait until it agrees with the mocap.

        The drone's sender must be feeding it poses.
        """
        self._set("stabilizer.controller", _PID)
        self._set("stabilizer.estimator", _KALMAN)
        self._set("locSrv.extPosStdDev", 0.001)
        self._set("locSrv.extQuatStdDev", 0.05)
        seen = pose()
        self._set(
            "kalman.initialYaw", float(yaw_of(seen.quaternion)) if seen and seen.quaternion else 0.0
        )
        self._set("kalman.resetEstimation", 1)
        time.sleep(0.1)
        self._set("kalman.resetEstimation", 0)
        self._await_convergence(pose)

    def close(self) -> None:
        self.crazyflie.close_link()

    def _await_convergence(self, pose: Callable[[], Pose | None]) -> None:
        """Set `estimate_error` once it has been small for a while, or give up in time."""
        errors: queue.SimpleQueue[float] = queue.SimpleQueue()

        def measure(sample: dict[str, float]) -> None:
            seen, estimate = pose(), [sample[name] for name in _ESTIMATE]
            sure = all(sample[name] < _CONVERGED_VARIANCE for name in _VARIANCES)
            errors.put(math.dist(estimate, seen.position) if seen and sure else math.inf)

        block = self._subscribe(_VARIANCES + _ESTIMATE, measure)
        deadline, streak = time.monotonic() + _CONVERGENCE_TIMEOUT, 0
        with contextlib.suppress(queue.Empty):
            while streak < _CONVERGED_SAMPLES:
                error = errors.get(timeout=max(deadline - time.monotonic(), 0.0))
                streak = streak + 1 if error < CONVERGED_DISTANCE else 0
            self.estimate_error = error
        block.delete()

    def _set(self, name: str, value: float) -> None:
        """Write a parameter and wait for its echo, which `set_value` does not."""
        echoed, (group, member) = threading.Event(), name.split(".")

        def on_echo(_name: str, _value: str) -> None:
            echoed.set()

        parameters = self.crazyflie.param
        parameters.add_update_callback(group, member, on_echo)
        try:
            parameters.set_value(name, value)
        except KeyError:
            raise self._missing(name) from None
        if not echoed.wait(_SILENCE_TIMEOUT):
            raise self._error(f"it did not confirm {name}. Check the link.")
        parameters.remove_update_callback(group, member, on_echo)

    def _subscribe(
        self, names: tuple[str, ...], on_sample: Callable[[dict[str, float]], None]
    ) -> LogConfig:
        block = LogConfig(names[0], _LOG_PERIOD_MS)
        for name in names:
            if not self.crazyflie.log.toc.get_element_by_complete_name(name):
                raise self._missing(name)
            block.add_variable(name)
        block.data_received_cb.add_callback(lambda _stamp, sample, _block: on_sample(sample))
        self.crazyflie.log.add_config(block)
        if not block.valid:
            raise self._error(f"{self._failure or 'the link closed'}. Check the link.")
        block.start()
        return block

    def _on_packet(self, _packet: object) -> None:
        self._heard_at, self.answered = time.monotonic(), True

    def _on_telemetry(self, sample: dict[str, float]) -> None:
        self.battery, self.status = sample["pm.vbat"], int(sample["supervisor.info"])
        self.telemetry_at = time.monotonic()

    def _on_failure(self, _uri: str, message: str) -> None:
        self._failure = " ".join(message.partition("\n\n")[0].split()).rstrip(".")

    def _missing(self, name: str) -> HardwareError:
        if self._failure:
            return self._error(f"{self._failure}. Check the link.")
        return self._error(f"its firmware has no {name}. Flash a current release.")

    def _error(self, cause: str) -> HardwareError:
        return HardwareError(f"{self.uri}: {cause.rstrip('.')}")

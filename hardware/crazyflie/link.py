"""One drone's connection: set-up, telemetry and goodbye. These calls block, within limits."""

import contextlib
import difflib
import math
import queue
import struct
import threading
import time
from collections.abc import Callable, Mapping

from cflib.crazyflie.log import LogConfig
from cflib.crtp.crtpstack import CRTPPacket, CRTPPort

from hardware.crazyflie.drivers import new_crazyflie
from hardware.crazyflie.latency import Latency
from hardware.crazyflie.parameters import DEFAULTS, REQUIRED
from hardware.crazyflie.radio.budget import RadioUri
from hardware.errors import HardwareError
from hardware.interfaces import CONVERGED_DISTANCE, TELEMETRY_PERIOD
from hardware.mocap.poses import Pose, yaw_of
from hardware.thrust import THRUST_BASE, hover_thrust

CONNECT_TIMEOUT = 180.0
"""For a full radio of drones with no cached tables. One that makes no progress fails sooner."""
CLOSE_TIMEOUT = 3.0

_VERSION_CHANNEL, _FIRMWARE_TAG, _DEVICE_TYPE = 1, b"\x01", b"\x02"
_SILENCE_TIMEOUT = 3.0
_CONVERGENCE_TIMEOUT = 10.0
_CONVERGED_SAMPLES = 10
_CONVERGED_VARIANCE = 1e-3
# cflib's own reset watches kalman.varP*, which are velocity variances, and never gives up.
_VARIANCES = ("kalman.varX", "kalman.varY", "kalman.varZ")
_ESTIMATE = ("stateEstimate.x", "stateEstimate.y", "stateEstimate.z")


class Link:
    def __init__(
        self,
        name: str,
        uri: str,
        parameters: Mapping[str, float] | None = None,
        mass: float | None = None,
    ) -> None:
        self.name, self.uri, self.parameters = name, uri, dict(parameters or {})
        self.mass = mass
        self.crazyflie = new_crazyflie()
        self.latency = Latency(self.crazyflie)
        self.battery = math.nan
        self.status = 0
        self.telemetry_at = math.nan
        self.estimate_error = math.nan
        self.facing = math.nan
        """Its heading when its estimate was last reset; NaN if that was not known."""
        self.answered = False
        self._heard_at = -math.inf
        self._failure: str | None = None

    @property
    def open(self) -> bool:
        """cflib never reports a silent UDP peer as lost, so look at `telemetry_at` too."""
        return not self._failure and not math.isnan(self.telemetry_at)

    @property
    def thrust_base(self) -> float | None:
        """As its firmware last told it."""
        group, member = THRUST_BASE.split(".")
        told = self.crazyflie.param.values.get(group, {}).get(member)
        return None if told is None else float(told)

    def connect(self) -> None:
        crazyflie, ready = self.crazyflie, threading.Event()
        # A send that fails while the ping thread runs deadlocks cflib.
        crazyflie.connected.add_callback(lambda _: crazyflie.link_statistics.stop())
        crazyflie.fully_connected.add_callback(lambda _: ready.set())
        crazyflie.connection_failed.add_callback(self._on_failure)
        crazyflie.connection_lost.add_callback(self._on_failure)
        crazyflie.packet_received.add_callback(self._on_packet)
        self._heard_at = began = time.monotonic()
        # cflib would take `250k` for 2M. And a silent serial port blocks it for ever.
        uri = str(RadioUri.parse(self.uri) or self.uri)
        threading.Thread(target=crazyflie.open_link, args=(uri,), daemon=True).start()
        while not ready.wait(0.05):
            now = time.monotonic()
            if self._failure or now - self._heard_at > _SILENCE_TIMEOUT:
                raise self._error(
                    f"{self._failure or 'no answer'}. Check the radio, the URI, "
                    "and that the drone is switched on."
                )
            if now - began > CONNECT_TIMEOUT:
                raise self._error(
                    f"still connecting after {CONNECT_TIMEOUT:g} s. Put fewer drones on its radio."
                )
        for name, value in self.parameters.items():
            self._vet(name, value)
        self._subscribe(("pm.vbat", "supervisor.info"), self._on_telemetry)

    def firmware(self) -> str:
        """Its release, as it names it."""
        return self._ask(_FIRMWARE_TAG) or "unnamed"

    def prepare(self, pose: Callable[[], Pose | None]) -> None:
        """Set its parameters, reset the estimate, and wait until it agrees with the mocap.

        The drone's sender must be feeding it poses.
        """
        seen = pose()
        self.facing = float(yaw_of(seen.quaternion)) if seen and seen.quaternion else math.nan
        own = {"kalman.initialYaw": 0.0 if math.isnan(self.facing) else self.facing}
        own |= self._hover_thrust()
        for name, value in (REQUIRED | DEFAULTS | own | self.parameters).items():
            self._set(name, value)
        self._set("kalman.resetEstimation", 1)
        time.sleep(0.1)
        self._set("kalman.resetEstimation", 0)
        self._await_convergence(pose)

    def close(self) -> None:
        self.crazyflie.close_link()

    def _ask(self, question: bytes) -> str:
        """What the platform service answers, or nothing."""
        answers: queue.SimpleQueue[str] = queue.SimpleQueue()

        def on_reply(packet: CRTPPacket) -> None:
            if packet.data.startswith(question):
                answers.put(packet.data[1:].partition(b"\0")[0].decode(errors="replace"))

        self.crazyflie.add_header_callback(on_reply, CRTPPort.PLATFORM, _VERSION_CHANNEL)
        self.crazyflie.send_packet(CRTPPacket(CRTPPort.PLATFORM << 4 | _VERSION_CHANNEL, question))
        with contextlib.suppress(queue.Empty):
            return answers.get(timeout=_SILENCE_TIMEOUT)
        return ""

    def _hover_thrust(self) -> dict[str, float]:
        """The parameter that its `mass` calls for, unless the mission sets that itself."""
        if self.mass is None or THRUST_BASE in self.parameters:
            return {}
        if not (kind := self._ask(_DEVICE_TYPE)).startswith("Crazyflie 2"):
            raise self._error(
                f"`mass` cannot give the hover thrust of {kind or 'a drone of unknown type'}. "
                f"Set {THRUST_BASE} in its `firmware_params`"
            )
        protocol = self.crazyflie.platform.get_protocol_version()
        return {
            THRUST_BASE: hover_thrust(self.mass, brushless="Brushless" in kind, protocol=protocol)
        }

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

    def _vet(self, name: str, value: float) -> None:
        """cflib would drop a fraction unasked, or raise an error that names nothing."""
        table = self.crazyflie.param.toc
        if (entry := table.get_element_by_complete_name(name)) is None:
            known = [f"{group}.{member}" for group in table.toc for member in table.toc[group]]
            close = difflib.get_close_matches(name, known, n=1)
            hint = f"Did you mean {close[0]}?" if close else "Remove it from `firmware_params`"
            raise self._error(f"its firmware has no {name}. {hint}")
        if entry.access == entry.RO_ACCESS:
            raise self._error(f"{name} is read-only. Remove it from `firmware_params`")
        try:
            struct.pack(entry.pytype, int(value) if float(value).is_integer() else value)
        except (struct.error, OverflowError):
            cause = f"{name} is a {entry.ctype}, which cannot hold {value:g}"
            raise self._error(f"{cause}. Change `firmware_params`") from None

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
        block = LogConfig(names[0], round(1000 * TELEMETRY_PERIOD))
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

"""A `Backend` of cflib links and a mocap tracker, be they real or emulated."""

import math
import threading
import time as clock
from collections import deque
from collections.abc import Callable, Mapping, Sequence
from functools import partial

import numpy as np

from hardware.arrays import Floats
from hardware.crazyflie.latecomer import Connection, Latecomer
from hardware.crazyflie.link import CLOSE_TIMEOUT, CONNECT_TIMEOUT, Link
from hardware.crazyflie.parallel import on_each
from hardware.crazyflie.radio.driver import failed_dongles
from hardware.crazyflie.sender import Command, Sender
from hardware.crazyflie.turns import TurnWatch
from hardware.interfaces import Commands, Doubt, Mock, Mode, Readings, Survey
from hardware.mocap.poses import STALE, yaw_of
from hardware.mocap.settings import MocapSettings, Subject
from hardware.mocap.tracker import BODY_TIMEOUT, STREAM_TIMEOUT, Tracker
from hardware.rates import RateMeter
from hardware.scenario import Fault

# Long enough for the gate to judge the frame rate and the orientations.
_WATCH = 0.5
_STAGE_TIMEOUT = CONNECT_TIMEOUT + 10.0
# By then the firmware has deleted its log blocks, so the old link would stay silent.
_GONE_AFTER = 2.0


class CrazyflieBackend:
    """Makes ready what it can, each wait being bounded. `survey` says what is not.

    A drone whose URI is None is tracked, and not connected. `watchdog` starts the firmware's
    emergency watchdog with the first command.
    """

    def __init__(
        self,
        uris: Mapping[str, str | None],
        mocap: MocapSettings,
        *,
        subjects: Sequence[Subject] | None = None,
        parameters: Mapping[str, Mapping[str, float]] | None = None,
        masses: Mapping[str, float] | None = None,
        watchdog: bool = False,
        max_tilt: float = 15.0,
        mock: Mock | None = None,
    ) -> None:
        self._mock, self._watchdog, self._max_tilt = mock, watchdog, max_tilt
        self._links = [
            Link(name, uri or "", (parameters or {}).get(name), (masses or {}).get(name))
            for name, uri in uris.items()
        ]
        self._senders: dict[int, Sender] = {}
        self._problems: dict[int, str] = {}
        self._modes: list[int] = []
        self._stopped = False
        self._news: deque[str] = deque()
        self._latecomers: list[Latecomer] = []
        self._turns: dict[int, TurnWatch] = {}
        self._meter = RateMeter(len(uris))
        self._changing = threading.Lock()
        self._tracker = Tracker(mocap, subjects or [Subject(name, name) for name in uris])
        try:
            self._make_ready()
        except BaseException:
            self.close()
            raise

    def watch_for(self, drones: Sequence[int]) -> None:
        self._latecomers = [
            Latecomer(
                self._links[drone],
                partial(self._tracker.pose, drone),
                wanted=partial(self._let_go, drone),
                ready=partial(self._adopt, drone),
                trouble=self._news.append,
                watchdog=self._watchdog,
                max_tilt=self._max_tilt,
            )
            for drone in drones
        ]

    def survey(self) -> Survey:
        tracker, links = self._tracker, self._links
        return Survey(
            self.read(0.0),
            tracker.gate.stream(clock.monotonic()),
            mocap_problem=tracker.problem,
            bodies=tuple(sorted(tracker.bodies)),
            markers=tracker.intake.markers,
            estimate_error=np.array([link.estimate_error for link in links]),
            link_problems=tuple(self._problems.get(drone) for drone in range(len(links))),
        )

    def thrust_bases(self) -> dict[str, float]:
        return {link.name: base for link in self._links if (base := link.thrust_base) is not None}

    def read(self, time: float) -> Readings:
        links, sightings, now = self._links, self._tracker.gate.sightings, clock.monotonic()
        setpoints = np.zeros(len(links))
        for drone, sender in self._senders.items():
            setpoints[drone] = sender.setpoints
        doubt = sightings.doubt
        if turned := [drone for drone, watch in self._turns.items() if watch.turned]:
            doubt = doubt.copy()
            doubt[turned] = Doubt.TURNED.value
        return Readings(
            position=sightings.position,
            yaw=yaw_of(sightings.quaternion),
            age=now - sightings.seen_at,
            doubt=doubt,
            battery=np.array([link.battery for link in links]),
            status=np.array([link.status for link in links]),
            linked=np.array(
                [link.open and d not in self._problems for d, link in enumerate(links)]
            ),
            silence=now - np.array([link.telemetry_at for link in links]),
            latency=np.array([link.latency.seconds for link in links]),
            link_rate=self._meter.read(now, setpoints),
            velocity=sightings.velocity,
            velocity_error=sightings.velocity_error,
        )

    def send(self, commands: Commands) -> None:
        mode, velocity, yaw_rate = (array.tolist() for array in vars(commands).values())
        self._modes = mode
        for drone, sender in self._senders.items():
            sender.put(Command(mode[drone], velocity[drone], yaw_rate[drone]))

    def emergency_stop(self) -> None:
        self._stopped = True
        for sender in self._senders.values():
            sender.emergency_stop()

    def news(self) -> list[str]:
        sources = (self._news, failed_dongles)
        return [source.popleft() for source in sources for _ in range(len(source))]

    def start_clock(self) -> None:
        if self._mock:
            self._mock.start_clock()

    def inject(self, fault: Fault) -> None:
        if self._mock:
            self._mock.inject(fault)

    def stalls(self, time: float) -> bool:
        return self._mock.stalls(time) if self._mock else False

    def truth(self) -> Floats | None:
        return self._mock.truth() if self._mock else None

    def close(self) -> None:
        """Closing a link cuts that drone's motors, so land first."""
        for latecomer in self._latecomers:
            latecomer.close()
        for watch in self._turns.values():
            watch.close()
        on_each({drone: sender.close for drone, sender in self._senders.items()}, CLOSE_TIMEOUT)
        on_each({drone: link.close for drone, link in enumerate(self._links)}, CLOSE_TIMEOUT)
        self._tracker.close()

    def _let_go(self, drone: int) -> bool:
        """Close its link if that is of no more use, and return whether it needs a new one."""
        link = self._links[drone]
        heard = clock.monotonic() - link.telemetry_at < _GONE_AFTER
        idle = self._modes and self._modes[drone] in (Mode.IDLE, Mode.ARM) and not self._stopped
        if not idle or (heard and link.open and drone not in self._problems):
            return False
        with self._changing:  # replaced whole, since the loop may be reading them
            sender = self._senders.get(drone)
            self._senders = {d: each for d, each in self._senders.items() if d != drone}
            self._problems = self._problems | {drone: "no answer"}
        if sender:
            on_each({drone: sender.close}, CLOSE_TIMEOUT)
        on_each({drone: link.close}, CLOSE_TIMEOUT)
        return True

    def _idle_link(self, drone: int) -> Link | None:
        idle = not self._modes or self._modes[drone] in (Mode.IDLE, Mode.ARM)
        works = drone in self._senders and drone not in self._problems and not self._stopped
        return self._links[drone] if idle and works else None

    def _adopt(self, drone: int, connection: Connection) -> None:
        with self._changing:
            self._links[drone] = connection.link
            self._senders = self._senders | {drone: connection.sender}
            self._problems = {d: each for d, each in self._problems.items() if d != drone}

    def _make_ready(self) -> None:
        tracker = self._tracker
        links = {drone: link for drone, link in enumerate(self._links) if link.uri}
        tracker.await_bodies(links, stream=STREAM_TIMEOUT, bodies=BODY_TIMEOUT)
        if tracker.problem:
            return
        watched_until = clock.monotonic() + _WATCH
        # No drone is fed until all are connected: poses would crowd a shared radio.
        self._problems = on_each({d: link.connect for d, link in links.items()}, _STAGE_TIMEOUT)
        clock.sleep(max(watched_until - clock.monotonic(), 0.0))
        jobs: dict[int, Callable[[], None]] = {}
        for drone, link in links.items():
            if drone not in self._problems:
                pose = partial(tracker.pose, drone)
                self._senders[drone] = Sender(link, pose, watchdog=self._watchdog)
                last = pose()
                if clock.monotonic() - (last.received_at if last else -math.inf) < 3 * STALE:
                    jobs[drone] = partial(link.prepare, pose)
        self._problems |= on_each(jobs, _STAGE_TIMEOUT)
        self._turns = {
            d: TurnWatch(partial(self._idle_link, d), partial(tracker.pose, d), self._news.append)
            for d in links
        }

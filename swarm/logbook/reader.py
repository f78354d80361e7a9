"""A log's ticks, in order or at random. One that a crash cut short opens up to the cut."""

from bisect import bisect_left
from collections.abc import Iterator
from contextlib import contextmanager
from functools import lru_cache
from pathlib import Path

import numpy as np
from pydantic_core import from_json

from hardware.arrays import Integers
from swarm.check.cameras import Item
from swarm.errors import LogError
from swarm.flight.tick import Tick, Topology
from swarm.logbook import format
from swarm.logbook.container import Container
from swarm.logbook.schemas import Json
from swarm.mission.schema import Mission

CUT_SHORT = "the log was cut short: it ends before its flight did"

_ONCE_A_TICK = (format.TRUTH, format.LOOP, format.OBSERVATION)


class FlightLog:
    def __init__(self, path: Path) -> None:
        self.path, self._container = path, Container(path)
        header = self._first(format.MISSION) or {}
        if not isinstance(header.get("format"), int):
            raise LogError(f"{path}: this MCAP file holds no swarm flight.")
        if header["format"] > format.VERSION:
            raise LogError(
                f"{path}: its format is version {header['format']}, and this release reads up to "
                f"{format.VERSION}. Upgrade swarm."
            )
        try:
            self.release: str = header["release"]
            self.scripted = bool(header.get("scripted"))
            self.mission = Mission.model_validate(format.as_flown(header["mission"]))
            self.file, self.backend = str(header.get("file", "")), str(header.get("backend", ""))
            bases = dict(header.get("thrust_bases", {}))
            self.thrust_bases = {name: float(base) for name, base in bases.items()}
            """Of the drones that were connected before take-off. Release 0.3.0 logged none."""
            self.preflight = [
                Item(
                    str(item["check"]),
                    bool(item["passed"]),
                    str(item["text"]),
                    warns=bool(item.get("warns")),
                )
                for item in header.get("preflight", ())
            ]
        except (KeyError, TypeError, ValueError):
            raise LogError(f"{path}: the mission in it is damaged.") from None
        self.summary = self._first(format.SUMMARY)
        """None for a log that was cut short."""

        stamps, self._ends = self._container.track(format.COMMAND)
        self.times = (stamps - stamps[:1]) / 1e9
        """Of each tick, from the first."""
        self._latest = {topic: self._within_ticks(topic) for topic in _ONCE_A_TICK}
        self._events = self._container.track(format.EVENT).places
        self._event_bounds = np.append(0, np.searchsorted(self._events, self._ends))
        self._formations = self._container.track(format.FORMATION).places
        self._in_force = np.searchsorted(self._formations, self._ends) - 1
        self._topology = lru_cache(32)(self._read_topology)

    def __len__(self) -> int:
        return len(self._ends)

    def require_ticks(self) -> None:
        if not len(self):
            raise LogError(f"{self.path}: it holds no tick.")

    def start(self) -> float:
        """Mission time 0 on the loop's clock. A flight that never formed ends just before it."""
        formed = bisect_left(
            range(len(self)), True, key=lambda n: self.tick(n).decision.mission_time is not None
        )
        tick = self.tick(min(formed, len(self) - 1))
        time = tick.decision.mission_time
        return tick.observation.time - (-1 / self.mission.rate if time is None else time)

    def ticks(self) -> Iterator[Tick]:
        return map(self.tick, range(len(self)))

    def tick(self, number: int) -> Tick:
        with self._decoding(f"tick {number}"):
            messages = {
                topic: self._read(places[number])
                for topic, places in self._latest.items()
                if places[number] >= 0
            }
            messages[format.COMMAND] = self._read(self._ends[number])
            topology = self._topology(int(self._in_force[number]))
            first, last = self._event_bounds[number : number + 2]
            events = [format.decode_event(self._read(place)) for place in self._events[first:last]]
            return format.decode_tick(messages, events, topology, len(self.mission.names))

    def eventful(self) -> list[int]:
        """The ticks that have events."""
        return np.flatnonzero(np.diff(self._event_bounds)).tolist()

    def _read_topology(self, index: int) -> Topology:
        if index < 0:
            raise KeyError(format.FORMATION)
        return format.decode_formation(self._read(self._formations[index]))

    def _within_ticks(self, topic: str) -> Integers:
        """The place of each tick's message on this topic; −1 if it has none."""
        places = np.append(-1, self._container.track(topic).places)
        latest = places[np.searchsorted(places, self._ends) - 1]
        return np.where(latest > np.append(-1, self._ends[:-1])[: len(latest)], latest, -1)

    def _first(self, topic: str) -> Json | None:
        with self._decoding(topic):
            return next(map(self._read, self._container.track(topic).places), None)

    def _read(self, place: int) -> Json:
        return dict(from_json(self._container.message(place)))

    @contextmanager
    def _decoding(self, what: str) -> Iterator[None]:
        try:
            yield
        except (KeyError, TypeError, ValueError) as error:
            raise LogError(f"{self.path}: {what} is damaged ({error!r}).") from None

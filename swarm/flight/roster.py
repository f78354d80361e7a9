"""The drones as the step knows them. The phases of a flight share and update one roster."""

from collections.abc import Collection
from typing import Any

import numpy as np

from hardware.interfaces import Mode, Readings
from swarm.arrays import Flags
from swarm.flight.tick import Event, Observation, State
from swarm.mission.schema import Mission


class Roster:
    readings: Readings

    def __init__(self, mission: Mission) -> None:
        count = len(mission.names)
        self.mission = mission
        self.names = mission.names
        self.index = {name: drone for drone, name in enumerate(self.names)}
        self.time = 0.0
        self.states = [State.GROUNDED] * count
        self.mode = np.full(count, Mode.IDLE.value)
        self.position = np.full((count, 3), np.nan)
        """The last sighting, carried forward to now."""
        self.velocity = np.zeros((count, 3))
        """As the laws computed it, before the speed limit."""
        self.sent = np.zeros((count, 3))
        """The last velocity that went out."""
        self.targets = np.full((count, 3), np.nan)
        self.pads = np.full((count, 3), np.nan)
        self.heading = np.full(count, np.nan)
        self.lifting_since: dict[int, float] = {}
        self.events: list[Event] = []

    def observe(self, observation: Observation) -> None:
        self.time, self.readings = observation.time, observation.readings
        age = np.minimum(self.readings.age, self.mission.safety.bridge)
        self.position = self.readings.position + self.sent * age[:, None]
        self.targets = np.full_like(self.targets, np.nan)
        self.events = []

    def among(self, states: Collection[State]) -> Flags:
        return np.array([state in states for state in self.states])

    def take_off(self, drone: int, state: State) -> None:
        self.states[drone], self.mode[drone] = state, Mode.VELOCITY
        self.pads[drone], self.heading[drone] = self.position[drone], self.readings.yaw[drone]
        self.lifting_since[drone] = self.time

    def cut_motors(self, drone: int, state: State) -> None:
        self.states[drone], self.mode[drone] = state, Mode.IDLE
        self.lifting_since.pop(drone, None)

    def report(self, kind: str, text: str, drone: str | None = None, **data: Any) -> None:
        self.events.append(Event(kind, text, drone, data))

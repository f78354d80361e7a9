"""A dry run's pings. A link that turns slow is known to be only once its echoes are back."""

import heapq

import numpy as np

from hardware.arrays import Flags, Floats, rows_of
from hardware.interfaces import PING_PERIOD, PINGS
from hardware.mocap.poses import fit_to_feed


class Pings:
    def __init__(self, count: int) -> None:
        self.latency: Floats = np.full(count, np.nan)
        """The least of each link's last few round trips."""
        self._echoes, self._confirmed_at = np.full((PINGS, count), np.nan), np.full(count, np.nan)
        self._under_way: list[tuple[float, float, list[int]]] = []
        self._due = 0.0

    def is_due(self, time: float) -> bool:
        return time >= self._due - 1e-9

    def send(self, time: float, round_trip: Floats, delivered: Flags) -> None:
        self._due = time + PING_PERIOD
        for trip in set(round_trip[delivered].tolist()):
            drones = rows_of(delivered & (round_trip == trip))
            heapq.heappush(self._under_way, (time + trip, trip, drones))

    def receive(self, time: float) -> None:
        while self._under_way and self._under_way[0][0] <= time + 1e-9:
            back_at, trip, drones = heapq.heappop(self._under_way)
            self._echoes[:-1, drones] = self._echoes[1:, drones]
            self._echoes[-1, drones], self._confirmed_at[drones] = trip, back_at - trip
            self.latency = np.fmin.reduce(self._echoes)

    def suit_poses(self, time: float) -> Flags:
        fit: Flags = fit_to_feed(self._echoes[-1], time - self._confirmed_at)
        return np.asarray(fit | np.isnan(self._confirmed_at))

"""Everyone else's planned motion, sampled for those who look for a route."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import compress

import numpy as np

from hardware.arrays import Floats, length
from swarm.flight.routes.route import Route

SAMPLE = 0.05


@dataclass
class Forecast:
    names: Sequence[str]
    paths: Callable[[Floats], Floats]
    """From times to (3, others, times) positions. Axes come first, where numpy is quickest."""
    span: tuple[float, float]
    """From now until the other routes end."""
    bottom: float = 0.0
    top: float = 0.0
    """The heights between which the formation flies."""
    _sampled: Floats = field(default_factory=lambda: np.empty((3, 0, 0)))

    def positions(self, samples: int) -> Floats:
        """(3, others, samples). Every route that is tried shares them."""
        if samples > self._sampled.shape[-1]:
            self._sampled = self.paths(self.span[0] + SAMPLE * np.arange(samples + samples // 4))
        return self._sampled[..., :samples]

    def offsets(self, points: Floats) -> Floats:
        """(3, others, samples), from each of them to these (samples, 3) points."""
        return np.ascontiguousarray(points.T)[:, None] - self.positions(len(points))


class FirstRoutes:
    """The first members' routes so far, each sampled once from time 0, and who stays parked."""

    def __init__(self, parked: Mapping[str, Floats]) -> None:
        self._tracks = {name: here[None] for name, here in parked.items()}
        self._starts = np.reshape([here[:2] for here in parked.values()], (-1, 2))
        self._ranges, self._until = np.zeros(len(parked)), 0.0

    def add(self, name: str, route: Route) -> None:
        self._tracks[name] = track = route.planned(np.arange(0.0, route.ends + SAMPLE, SAMPLE))
        self._starts = np.vstack([self._starts, track[0, :2]])
        self._ranges = np.append(self._ranges, length(track[:, :2] - track[0, :2]).max())
        self._until = max(self._until, route.ends)

    def around(self, point: Floats, reach: float) -> Forecast:
        """Of those that may come within `reach` of that point, sideways."""
        gaps = length(self._starts - point[:2]) - self._ranges
        names = list(compress(self._tracks, gaps < reach))

        def paths(times: Floats) -> Floats:
            samples = np.arange(len(times))  # each stays at the end of its track
            tracks = [self._tracks[name].take(samples, axis=0, mode="clip") for name in names]
            return np.moveaxis(np.reshape(tracks, (-1, len(times), 3)), -1, 0).copy()

        return Forecast(names, paths, (0.0, self._until))

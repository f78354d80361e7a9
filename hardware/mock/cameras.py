"""Motion capture of the mock fleet: one noisy, late frame per step of the model."""

from collections import deque
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from hardware.interfaces import Floats
from hardware.mock.fleet import Fleet
from hardware.mock.noise import Noise
from hardware.mock.settings import MockSettings

_MARKER_SPAN = 0.05


@dataclass(frozen=True)
class Frame:
    arrives_at: float
    position: Floats
    yaw: Floats


class Cameras:
    def __init__(self, names: Sequence[str], settings: MockSettings) -> None:
        self._settings = settings
        self._noise = Noise(settings.seed, "mocap", names, 4)
        self._in_transit: deque[Frame] = deque()

    def expose(self, fleet: Fleet) -> None:
        noise = self._settings.mocap_noise * self._noise.draw()
        self._in_transit.append(
            Frame(
                fleet.time + self._settings.mocap_latency,
                fleet.airframe.position + noise[:, :3],
                fleet.airframe.yaw + noise[:, 3] / _MARKER_SPAN,
            )
        )

    def next_arrival(self) -> float:
        return self._in_transit[0].arrives_at if self._in_transit else float("inf")

    def arrived(self, time: float) -> Iterator[Frame]:
        while self.next_arrival() <= time + 1e-9:
            yield self._in_transit.popleft()

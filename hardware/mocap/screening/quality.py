"""How good the stream is: its rate, its gaps, its noise and the latency that it reports."""

import math
from collections import deque

import numpy as np

from hardware.arrays import Floats, some
from hardware.interfaces import Stream
from hardware.mocap.poses import tilt_of

_TIMED_FRAMES, _RATE_FRAMES = 1000, 200
# The noise is measured over this many frames, anew each time, and first after the fewer.
_NOISE_FRAMES, _FIRST_FRAMES = 50, 10
# The median size of a second difference of white noise, in its standard deviations.
_SECOND_DIFFERENCE = 0.6745 * math.sqrt(6)


class Quality:
    def __init__(self, count: int) -> None:
        self.noise, self._noise = math.nan, np.full(count, np.nan)
        """The worst body's standard deviation along an axis, in metres; NaN until it is known."""
        self._arrivals: deque[float] = deque(maxlen=_TIMED_FRAMES)
        self._latencies: deque[float] = deque(maxlen=_RATE_FRAMES)
        self._positions: deque[Floats] = deque(maxlen=_NOISE_FRAMES)
        self._frames = 0
        self._pose = np.full((count, 3), np.nan), np.full((count, 4), np.nan)

    def add(self, arrival: float, latency: float, position: Floats, quaternion: Floats) -> None:
        """`position` is NaN for a body that is hidden or frozen."""
        self._arrivals.append(arrival)
        self._latencies.append(latency)
        self._positions.append(position)
        if some(lacks := np.isnan(position[:, :1])):
            self._frames += not lacks.all()
            position = np.where(lacks, self._pose[0], position)
            quaternion = np.where(lacks, self._pose[1], quaternion)
        else:
            self._frames += 1
        self._pose = position, quaternion
        if self._frames % _NOISE_FRAMES in (_FIRST_FRAMES, _FIRST_FRAMES + _NOISE_FRAMES // 2):
            self._noise = self._measured_noise()
            self.noise = float(np.fmax.reduce(self._noise))

    def stream(self, time: float) -> Stream:
        arrivals = np.array(self._arrivals or [math.nan])
        span = arrivals[-1] - (recent := arrivals[-_RATE_FRAMES:])[0]
        return Stream(
            rate=(len(recent) - 1) / span if span > 0 else 0.0,
            age=time - arrivals[-1],
            position=self._pose[0],
            tilt=tilt_of(self._pose[1]),
            noise=self._noise,
            gaps=np.diff(arrivals),
            latency=float(np.median(list(self._latencies) or [math.nan])),
        )

    def _measured_noise(self) -> Floats:
        """By the median, which a glitch or a gap does not move. Motion adds next to nothing."""
        bends = np.abs(np.diff(np.array(self._positions), 2, axis=0)).transpose(1, 0, 2)
        bends = np.sort(bends.reshape(len(self._noise), -1), axis=1)
        known = np.isfinite(bends).sum(axis=1)
        median = bends[np.arange(len(bends)), known // 2] / _SECOND_DIFFERENCE
        return np.where(known >= _FIRST_FRAMES, median, self._noise)

"""Whether each drone goes where it is told to, and if not, by what angle it misses.

The firmware tilts a drone towards the velocity that it lacks, e = u − v, so a sound one soon
accelerates along e. One that mistakes its heading by θ accelerates along e turned by −θ, and
spirals away. A shove looks like that too, but only until it stops growing. Sideways vectors are
complex numbers here.
"""

import math
from typing import NamedTuple

import numpy as np

from hardware.arrays import Flags, Floats, length, some

# Seconds: the firmware's estimate and attitude loop, a command's least delay, and our smoothing.
_TIME_TO_TILT, _LEAST_DELAY, _SMOOTHING = 0.19, 0.03, 0.08
# The firmware asks for 25° of tilt for each m/s of e, which is 4.3 m/s². Under half of that is no
# answer to e. Nor is anything while e is no more than gusts, in m/s.
_LEAST_ANSWER, _GUSTS = 2.0, 0.05
# A drone that is within this many m/s of the velocity that it should have is not looked into.
_AS_EXPECTED = 0.08
# An angle counts for nothing up to the first, and fully from the second.
_TRUE, _WRONG = math.radians(25), math.radians(70)
# The angle is averaged over this many seconds, and needs this share of them to agree.
_MEMORY, _AGREEMENT = 0.5, 0.7
# A drone may fly up to this many times as fast as it is told.
_MOST_GAIN = 1.4
# The firmware's loops, each with a gain of its own: sideways, and upwards.
_LOOPS = slice(2), slice(2, 3)
# Seconds after which a drone that was out of sight or of touch has recovered.
_RECOVERY = 1.0

UNASKED = 0.2
"""The m/s of motion that nobody asked for, beyond which a drone is astray. A trim error of 3°
slides a sound drone at 0.12 m/s."""


class Obedience(NamedTuple):
    unasked: Floats
    """The part of its speed that is not along its command, in m/s."""
    astray_for: Floats
    """The seconds for which that has lately been over `UNASKED`."""
    veering_for: Floats
    """The seconds for which it has accelerated the wrong way without a break."""
    heading_error: Floats
    """In radians, what it seems to add to its true heading, of late; NaN if no one angle fits."""


class ObedienceWatch:
    def __init__(self, count: int) -> None:
        self._heard, self._expected = np.zeros((2, count, 3))
        self._tilt, self._lacking, self._velocity, self._answer = np.zeros(
            (4, count), dtype=complex
        )
        self._answers = np.zeros(count)
        self._unsound_at = np.full(count, -np.inf)
        self._all_well = self._last = Obedience(*np.zeros((4, count)))

    def update(
        self,
        time: float,
        interval: float,
        *,
        sent: Floats,
        velocity: Floats,
        lag: float,
        latency: Floats,
        flying: Flags,
        sound: Flags,
        predicted: Flags,
    ) -> Obedience:
        """A `sound` drone is seen and hears its commands. Of a `predicted` one nothing is new."""

        def share(seconds: float) -> float:
            return -math.expm1(-interval / seconds)

        delay = np.fmax(latency, 0.0)[:, None] + _LEAST_DELAY
        self._heard += (sent - self._heard) * (interval / (delay + interval))
        self._expected += (self._heard - self._expected) * share(max(lag - 2 * _LEAST_DELAY, 1e-3))
        self._unsound_at[flying > sound] = time
        fresh, sideways = ~predicted, _sideways(velocity)
        self._tilt += (
            (_sideways(self._heard) - sideways - self._tilt) * fresh * share(_TIME_TO_TILT)
        )
        self._lacking += (self._tilt - self._lacking) * fresh * share(_SMOOTHING)
        self._velocity += (change := (sideways - self._velocity) * fresh * share(_SMOOTHING))

        telling, last = flying & (length(velocity - self._expected) > _AS_EXPECTED), self._last
        if last is self._all_well and not some(telling):
            return last
        lacking = np.abs(self._lacking)
        judged = flying & (time - self._unsound_at > _RECOVERY)
        parts = (_off_course(velocity[:, axes], self._expected[:, axes]) for axes in _LOOPS)
        unasked = np.hypot(*parts) * judged
        astray = last.astray_for + np.where(unasked > UNASKED, interval, -interval) * fresh
        answer = change * self._lacking.conj()
        weight = ((np.abs(np.angle(answer)) - _TRUE) / (_WRONG - _TRUE)).clip(0.0, 1.0)
        answers = (
            telling & (lacking > _GUSTS) & (np.abs(change) > _LEAST_ANSWER * lacking * interval)
        )
        veering = judged & (predicted | (answers & (weight > 0)))
        kept, answer = 1.0 - share(_MEMORY), answer * (answers & judged)
        self._answer, self._answers = (
            kept * self._answer + answer,
            kept * self._answers + abs(answer),
        )
        self._last = Obedience(
            unasked,
            np.maximum(astray, 0.0) * judged,
            (last.veering_for + weight * interval * fresh) * veering,
            np.where(
                abs(self._answer) > _AGREEMENT * self._answers, -np.angle(self._answer), np.nan
            ),
        )
        if not some(telling | (self._last.astray_for + self._last.veering_for > 0)):
            self._last, self._answer, self._answers = (
                self._all_well,
                0 * self._answer,
                0 * self._answers,
            )
        return self._last


def _sideways(vectors: Floats) -> np.ndarray:
    return np.ascontiguousarray(vectors[:, :2]).view(complex)[:, 0]


def _off_course(velocity: Floats, expected: Floats) -> Floats:
    """The distance of each velocity from the nearest that a weak or a strong drone would have."""
    gain = np.vecdot(velocity, expected) / np.maximum(np.vecdot(expected, expected), 1e-9)
    return length(velocity - expected * gain.clip(0.0, _MOST_GAIN)[:, None])

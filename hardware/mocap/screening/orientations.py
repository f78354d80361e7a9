"""Which orientations to believe. A near-symmetric marker layout has two solutions."""

import math

import numpy as np

from hardware.arrays import Flags, Floats, some

FLIP_MEMORY = 1.0

# A body may turn by this many radians between two frames, and this many more each second of a gap,
# up to the longest.
_SLACK, _TOP_RATE, _LONGEST_GAP = 0.25, 4.0, 0.1
# Noise in the markers turns a body by up to this many radians for each metre of it: five deviations
# of a difference, on markers 5 cm apart.
_TURN_BY_NOISE = 5 * math.sqrt(2) / 0.05
# Seconds for which an orientation must hold before it is believed, and before a drone on the floor
# is taken to have been turned there.
_STEADY, _TURNED = 0.2, 2.0


class Orientations:
    """Only the one first held steady passes, until the drone is handled."""

    def __init__(self, count: int) -> None:
        self._held = np.full((count, 4), np.nan)
        self._held_since = np.full(count, np.inf)
        self._flipped_at = np.full(count, -np.inf)
        self._passed_at = np.full(count, np.inf)
        self._calm_from = math.inf

    def all_steady(self, time: float, quaternion: Floats) -> bool:
        """Whether all may pass, as they nearly always may. Otherwise they must be screened."""
        alike = np.abs(np.vecdot(quaternion, self._held)).tolist()
        if time < self._calm_from or not all(math.cos(_SLACK / 2) < each < 1.005 for each in alike):
            return False
        self._held = quaternion
        self._passed_at.fill(time)
        return True

    def screen(
        self,
        time: float,
        quaternion: Floats,
        gap: Floats,
        noise: float,
        handled: Flags,
        down: Flags,
    ) -> tuple[Floats, Flags]:
        """What may pass, and who has flipped lately.

        One that may have been `handled` unseen starts anew. So does one that is `down` on the
        floor, and has long been seen to face another way.
        """
        known = np.abs(np.vecdot(quaternion, quaternion) - 1.0) < 0.02
        if not some(known):
            return np.full_like(quaternion, np.nan), time - self._flipped_at < FLIP_MEMORY
        handled = handled | (known & down & (time - self._passed_at > _TURNED))
        allowed = _SLACK + _TOP_RATE * np.fmin(gap, _LONGEST_GAP) + _TURN_BY_NOISE * noise
        alike = np.abs(np.vecdot(quaternion, self._held))
        flipped = known & ~handled & (alike < np.cos(np.fmin(allowed, np.pi) / 2))
        settled = ~handled & (time - self._held_since >= _STEADY)
        restarts = known & ~settled & (flipped | handled | np.isnan(alike))
        if some(flipped | restarts):
            self._flipped_at[flipped], self._held_since[restarts] = time, time
            self._calm_from = max(
                self._held_since.max() + _STEADY, self._flipped_at.max() + FLIP_MEMORY
            )
        passes = known & settled & ~flipped
        self._passed_at[passes | restarts] = time
        self._held = np.where((passes | (known & ~settled))[:, None], quaternion, self._held)
        return np.where(passes[:, None], quaternion, np.nan), time - self._flipped_at < FLIP_MEMORY

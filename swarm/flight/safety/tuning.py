"""Keeping the gains suited to the fleet: to its slowest link, its lag, and its oscillations."""

from collections.abc import Iterator

import numpy as np

from hardware.arrays import Floats
from hardware.interfaces import Mode
from swarm.control.gains import gain_share
from swarm.flight.safety.responses import Alarm, Trouble
from swarm.flight.state.fleet import Phase
from swarm.flight.state.situation import Situation, Tuning

# The factor by which the gains must be off. Each change builds the followers' law anew.
_WORTH_RETUNING = 1.25
_RETUNE_UP_AFTER = 5.0
# The seconds by which the lag must be off.
_WORTH_LEARNING = 0.01
# Each oscillation leaves this share of the feedback, but never less than the least.
_CALMING, _LEAST_SHARE = 0.6, 0.2


def for_the_links(now: Situation) -> Tuning:
    return _with(now, now.tuning._replace(latency=_slowest(now)))


def calmed(now: Situation) -> Tuning:
    return _with(now, now.tuning._replace(share=_CALMING * now.tuning.share))


def can_be_calmed(now: Situation) -> bool:
    free = {"alpha2", "k"}.intersection(now.mission.control.learn)
    return bool(free) and _CALMING * now.tuning.share >= _LEAST_SHARE


class LagWatch:
    """Followers copy their leaders' commands, so all are flown by one lag: the median drone's."""

    def __init__(self) -> None:
        self._lags: Floats | None = None

    def __call__(self, now: Situation) -> Tuning:
        lags, tuning = now.estimate.lags, now.tuning
        changed, self._lags = lags is not self._lags, lags
        if changed and "lag" in tuning.gains.learn and len(known := lags[np.isfinite(lags)]):
            lag = float(np.sort(known)[(len(known) - 1) // 2])
            if abs(lag - (tuning.lag or now.mission.control.lag)) > _WORTH_LEARNING:
                return _with(now, tuning._replace(lag=lag))
        return tuning


class LatencyWatch:
    """Gains go down at once, and up again only when the link has been better for a while.

    It looks after the tick's other responses, so that a drone just stopped no longer counts.
    """

    def __init__(self) -> None:
        self._suited_at = 0.0

    def __call__(self, now: Situation) -> Iterator[Alarm]:
        latency = _slowest(now)
        change = gain_share(latency) / gain_share(now.tuning.latency)
        if change < _WORTH_RETUNING or not now.fleet.any_in(Phase.UNDER_WAY):
            self._suited_at = now.time
        if change < 1 / _WORTH_RETUNING or now.time - self._suited_at > _RETUNE_UP_AFTER:
            evidence = f"the slowest link's round trip is {1000 * latency:.0f} ms"
            yield Alarm(Trouble.LATENCY_CHANGED, None, evidence)


def _with(now: Situation, tuning: Tuning) -> Tuning:
    """With the gains that follow from the rest of it. A slow link counts before it is learnt."""
    gains = now.mission.control.for_latency(tuning.latency)
    least = gains.lag if gain_share(tuning.latency) < 1 else 0.0
    return tuning._replace(gains=gains.learnt(max(tuning.lag or gains.lag, least), tuning.share))


def _slowest(now: Situation) -> float:
    latency = now.estimate.readings.latency
    in_use = (now.fleet.mode != Mode.IDLE.value) & now.estimate.answering & (latency > 0)
    return float(latency.max(initial=0.0, where=in_use))

"""Keeping the gains suited to the slowest link in use."""

from collections.abc import Iterator

from hardware.interfaces import Mode
from swarm.control.gains import gain_share
from swarm.flight.safety.responses import Alarm, Trouble
from swarm.flight.state.fleet import Phase
from swarm.flight.state.situation import Situation, Tuning

# The factor by which the gains must be off. Each change builds the followers' law anew.
_WORTH_RETUNING = 1.25
_RETUNE_UP_AFTER = 5.0


def retuned(now: Situation) -> Tuning:
    latency = _slowest(now)
    return Tuning(now.mission.control.for_latency(latency), latency)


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


def _slowest(now: Situation) -> float:
    latency = now.estimate.readings.latency
    in_use = (now.fleet.mode != Mode.IDLE.value) & now.estimate.answering & (latency > 0)
    return float(latency.max(initial=0.0, where=in_use))

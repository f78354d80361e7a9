"""The `control` section of a mission. Names follow the paper."""

from pydantic import BaseModel, Field, NonNegativeFloat, PositiveFloat

_HARMLESS_LATENCY = 0.11
_FEEDBACK = ("alpha2", "k", "integral", "beta1", "heading")


class Gains(BaseModel, frozen=True, extra="forbid", allow_inf_nan=False):
    law: str = Field(default="relay", examples=["relay", "solved", "paper"])
    # With alpha1·alpha2 = k, a leader's own correction cancels its error in what the followers
    # hear, so a gust on a leader is not magnified across the formation.
    alpha1: PositiveFloat = 0.5
    alpha2: PositiveFloat = 4.0
    k: PositiveFloat = 2.0
    rounds: int = Field(default=20, ge=1, le=10_000)
    lag: NonNegativeFloat = 0.25
    integral: NonNegativeFloat = 0.4
    max_trim: PositiveFloat = 0.2
    beta1: NonNegativeFloat = 0.5
    beta2: NonNegativeFloat = 0.3
    heading: NonNegativeFloat = 2.0

    def for_latency(self, latency: float) -> "Gains":
        """The gains that keep their margin of stability over a link with this round trip."""
        if (share := gain_share(latency)) == 1.0:
            return self
        lowered = {name: share * getattr(self, name) for name in _FEEDBACK}
        return self.model_copy(update=lowered | {"lag": self.lag + latency})


def gain_share(latency: float) -> float:
    """A late link delays the commands, and a stiff loop then swings."""
    return _HARMLESS_LATENCY / max(latency, _HARMLESS_LATENCY)

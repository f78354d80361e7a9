"""The drones as the separation filter sees them."""

from dataclasses import dataclass
from functools import cached_property

from hardware.arrays import Flags, Floats, Integers
from swarm.control.gains import gain_share


@dataclass(frozen=True)
class Traffic:
    position: Floats
    """(n, 3), as seen or predicted; NaN for a drone that has never been seen."""
    velocity: Floats
    steered: Flags
    """In the air, and answering commands."""
    hailed: Flags
    """It is sent commands. One that is silent may still hear, so it too is kept off the room."""
    adrift: Flags
    """In the air, and not answering. The rest stand on the floor."""
    may_be_low: Flags
    """Lifting off or coming down, so the floor does not push it up."""
    spread: Floats
    """How far a drone may be from its predicted position; 0 for one that is seen."""
    spreading: Floats
    """How fast that grows."""
    late: Floats
    """The round trip of each link that is slow; 0 for the rest."""

    @cached_property
    def slowness(self) -> Floats:
        """The filter is a feedback loop too. Over a slow link it looks this many times as far."""
        return 1.0 / gain_share(self.late)

    @cached_property
    def sluggish(self) -> Flags:
        """It would dodge too late, over a slow link, or unseen and on its way down."""
        return (self.late > 0) | (self.spread > 0)

    def shares_with(self, first: Integers, second: Integers) -> Flags:
        """Which seconds take their part of a dodge."""
        return self.steered[second] & (self.sluggish[first] | ~self.sluggish[second])

    @property
    def blind(self) -> Flags:
        """Steered, but unseen."""
        return self.steered & (self.spread > 0)

    @property
    def sinking(self) -> Flags:
        """It will come down wherever it is: it is adrift, or unseen."""
        return self.adrift | self.blind

    def spread_after(self, seconds: float) -> Floats:
        return self.spread + seconds * self.spreading

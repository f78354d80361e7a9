"""The drones as the separation filter sees them."""

from dataclasses import dataclass

from hardware.arrays import Flags, Floats


@dataclass(frozen=True)
class Traffic:
    position: Floats
    """(n, 3), as seen or predicted; NaN for a drone that has never been seen."""
    velocity: Floats
    steered: Flags
    """In the air, and answering commands."""
    adrift: Flags
    """In the air, and not answering. The rest stand on the floor."""
    may_be_low: Flags
    """Lifting off or coming down, so the floor does not push it up."""
    spread: Floats
    """How far a drone may be from its predicted position; 0 for one that is seen."""
    spreading: Floats
    """How fast that grows."""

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

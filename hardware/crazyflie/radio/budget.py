"""What a Crazyradio can carry. The scheduler, the check and the dry run all go by this.

Drones that share a dongle take turns. A turn is one change of address, and then a setpoint and a
pose. The times are one user's measurements of a Crazyradio 2.0 under cflib.
"""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

from hardware.interfaces import PING_PERIOD

SWITCH_TIME = 0.0025
"""One USB control transfer: a change of address, of channel or of data rate."""
PACKET_TIME = 0.0007
HOST_TIME = 0.001
"""What Python's threads add to each packet beside a running control loop; see tools/radios.py."""
IDLE_PERIOD = 0.05
"""Between the turns of a drone that is not being steered, while others are."""

_URI = re.compile(
    r"radio://(?P<dongle>\w+)/(?P<channel>\d{1,3})"
    r"(?:/(?P<rate>250K|1M|2M)(?:/(?P<address>[0-9a-f]{1,10}))?)?/?"
    r"(?:\?(?:.*&)?rate_limit=(?P<limit>\d{1,6})(?:&.*)?|\?(?!.*rate_limit).*)?",
    re.IGNORECASE | re.ASCII,
)
_HIGHEST_CHANNEL = 125


class RadioUri(NamedTuple):
    dongle: str
    """Its number or its serial."""
    channel: int
    rate: str = "2M"
    address: str = "E7E7E7E7E7"
    limit: int = 0
    """Packets a second; 0 is no limit."""

    @classmethod
    def parse(cls, uri: str | None) -> "RadioUri | None":
        """None for any other kind of link, and for a `radio://` that is malformed."""
        parts = _URI.fullmatch(uri or "")
        if not parts or int(parts["channel"]) > _HIGHEST_CHANNEL:
            return None
        dongle = parts["dongle"].upper()
        return cls(
            str(int(dongle)) if dongle.isdigit() and len(dongle) < 10 else dongle,
            int(parts["channel"]),
            (parts["rate"] or "2M").upper(),
            (parts["address"] or "E7" * 5).upper().zfill(10),
            int(parts["limit"] or 0),
        )

    @property
    def drone(self) -> tuple[int, str, str]:
        """What a drone listens to, whichever dongle calls."""
        return self.channel, self.rate, self.address

    def __str__(self) -> str:
        limit = f"?rate_limit={self.limit}" if self.limit else ""
        return f"radio://{self.dongle}/{self.channel}/{self.rate}/{self.address}{limit}"


@dataclass(frozen=True)
class Radio:
    """One dongle, and the drones on it."""

    dongle: str
    drones: Mapping[str, RadioUri]

    @property
    def switch_time(self) -> float:
        """From one drone to the next. At worst each turn changes all that differs among them."""
        settings = zip(*(uri.drone for uri in self.drones.values()), strict=True)
        return SWITCH_TIME * sum(len(set(values)) > 1 for values in settings)

    @property
    def turn_time(self) -> float:
        return self.switch_time + 2 * (PACKET_TIME + HOST_TIME)

    @property
    def pinging(self) -> float:
        """The share of its time that goes to pings. Telemetry rides on acknowledgements."""
        return len(self.drones) * (PACKET_TIME + HOST_TIME) / PING_PERIOD

    def setpoint_rate(self, name: str) -> float:
        """The most that this drone gets in a second, with all of them flying."""
        share = max(1.0 - self.pinging, 0.0) / (len(self.drones) * self.turn_time)
        if not (limit := self.drones[name].limit):
            return share
        # Such a link sleeps after each packet, and then waits for a new turn.
        packets = 1.0 / (1.0 / limit + 0.5 / share) if share else 0.0
        return min(share, max(packets - 1.0 / PING_PERIOD, 0.0) / 2)


def radios_of(uris: Mapping[str, str | None]) -> list[Radio]:
    dongles: dict[str, dict[str, RadioUri]] = {}
    for name, uri in uris.items():
        if parsed := RadioUri.parse(uri):
            dongles.setdefault(parsed.dongle, {})[name] = parsed
    return [Radio(*each) for each in dongles.items()]

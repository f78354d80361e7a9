"""Asks drones how they are. Nothing is set, fed or armed."""

import math
import time
from collections.abc import Mapping
from functools import partial
from typing import NamedTuple

from hardware.crazyflie.link import CLOSE_TIMEOUT, CONNECT_TIMEOUT, Link
from hardware.crazyflie.parallel import on_each
from hardware.errors import HardwareError
from hardware.interfaces import PING_PERIOD, PINGS

_PATIENCE = 3.0


class Health(NamedTuple):
    firmware: str
    protocol: int
    battery: float
    latency: float
    status: int


def check_up(
    uris: Mapping[str, str], parameters: Mapping[str, Mapping[str, float]]
) -> dict[str, Health | str]:
    """Each drone's health, or why it is unknown. `parameters` must be ones that it could take."""
    links = [Link(name, uri, parameters.get(name)) for name, uri in uris.items()]
    found: dict[int, Health] = {}

    def ask(drone: int) -> None:
        link = links[drone]
        link.connect()
        firmware, began = link.firmware(), time.monotonic()
        while (waited := time.monotonic() - began) < PINGS * PING_PERIOD or math.isnan(
            link.battery + link.latency.seconds
        ):
            if waited > _PATIENCE:
                raise HardwareError(f"{link.uri}: it connects, then falls silent. Restart it")
            link.latency.ping_if_due()
            time.sleep(PING_PERIOD / 10)
        protocol = link.crazyflie.platform.get_protocol_version()
        found[drone] = Health(firmware, protocol, link.battery, link.latency.seconds, link.status)

    try:
        problems = on_each({d: partial(ask, d) for d in range(len(links))}, CONNECT_TIMEOUT + 10)
    finally:
        on_each({drone: link.close for drone, link in enumerate(links)}, CLOSE_TIMEOUT)
    return {name: problems.get(drone) or found[drone] for drone, name in enumerate(uris)}

"""Where a mission's drones and cameras are found: in the room, or in a virtual lab."""

from typing import NamedTuple

from hardware.crazyflie.backend import CrazyflieBackend
from hardware.mocap.settings import MocapSettings
from hardware.mock.emulator import Emulator
from swarm.cli.emulate import lab_spec
from swarm.mission.schema import Mission
from swarm.mission.subjects import subjects_of


class Addresses(NamedTuple):
    uris: dict[str, str | None]
    """Of every drone; None for one that is not to be connected."""
    mocap: MocapSettings


def emulator_of(mission: Mission) -> Emulator:
    return Emulator(lab_spec(mission), [drone.uri for drone in mission.drones.values()])


def addresses_of(mission: Mission, lab: Emulator | None) -> Addresses:
    uris = dict(zip(mission.names, lab.uris, strict=True)) if lab else mission.uris
    linked = {name: uris[name] if name in mission.connected else None for name in mission.names}
    return Addresses(linked, lab.mocap if lab else mission.mocap)


def connect(mission: Mission, lab: Emulator | None) -> CrazyflieBackend:
    return CrazyflieBackend(
        *addresses_of(mission, lab),
        subjects=subjects_of(mission),
        parameters=mission.parameters,
        watchdog=mission.safety.watchdog,
        max_tilt=mission.safety.max_tilt,
        mock=lab,
    )

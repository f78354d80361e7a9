"""Where a mission's drones and cameras are found: in the room, or in a virtual lab."""

from typing import NamedTuple

from hardware.crazyflie.backend import CrazyflieBackend
from hardware.mocap.settings import MocapSettings
from hardware.mock.lab.emulator import Emulator
from hardware.mock.lab.virtual_lab import LabSpec
from swarm.mission.plan import mock_pads, mock_settings
from swarm.mission.schema import Mission
from swarm.mission.subjects import subjects_of
from swarm.presentation.printing import tell


class Addresses(NamedTuple):
    uris: dict[str, str | None]
    """Of every drone; None for one that is not to be connected."""
    mocap: MocapSettings


def lab_spec(mission: Mission) -> LabSpec:
    """On any free ports."""
    if mission.mocap.system == "vicon":
        tell("Vicon cannot be emulated, so the virtual lab streams NatNet in its place.")
    bodies = [subject.body for subject in subjects_of(mission)]
    parameters = sorted({name for each in mission.parameters.values() for name in each})
    pads, settings = mock_pads(mission), mock_settings(mission)
    return LabSpec(
        mission.names, pads, settings, mocap=mission.mocap, bodies=bodies, parameters=parameters
    )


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
        masses=mission.masses,
        watchdog=mission.safety.watchdog,
        max_tilt=mission.safety.max_tilt,
        mock=lab,
    )

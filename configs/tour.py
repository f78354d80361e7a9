"""A script for scripted.yaml. It runs unchanged under `swarm sim` and `swarm fly`."""

from swarm.script import Pilot


def fly(pilot: Pilot) -> None:
    pilot.take_off()
    pilot.move([0.5, 0], wait=False)
    pilot.scale([1.2, 0.8])
    pilot.join("cf4", slot=[-0.5, 0.5])
    pilot.leave("cf1")
    pilot.wait(1)
    pilot.land()

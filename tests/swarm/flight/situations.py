"""Situations for testing one stage of the step on its own."""

from dataclasses import replace

import numpy as np

from swarm.flight.state.estimate import Estimator
from swarm.flight.state.fleet import Fleet
from swarm.flight.state.situation import Situation, Tuning
from swarm.flight.tick import Observation
from swarm.runtime.dry_run import mock_of
from tests.flights import example

MISSION = example()
_STILL = np.zeros((4, 3))
_RESTING = Fleet.at_rest(MISSION)
_ESTIMATE = Estimator(MISSION).estimate(
    Observation(1.0, mock_of(MISSION).read(1.0)), _STILL, _RESTING.powered, MISSION.control.lag
)


def situation(*phases):
    """Four drones, of which the first are in these phases and the rest grounded."""
    phase = np.array([*phases, *_RESTING.phase[len(phases) :]], dtype=np.int64)
    rows = {name: row for row, name in enumerate(MISSION.names)}
    fleet, tuning = replace(_RESTING, phase=phase), Tuning(MISSION.control)
    return Situation(
        MISSION,
        MISSION.names,
        rows,
        (),
        _ESTIMATE,
        fleet,
        tuning,
        None,
        _STILL,
        _STILL[:, 0],
        _STILL,
    )

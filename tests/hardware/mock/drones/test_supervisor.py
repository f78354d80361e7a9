import numpy as np
import pytest

from hardware.mock.drones.supervisor import Supervisor


@pytest.mark.parametrize("seed", range(4))
def test_the_short_cut_for_uneventful_steps_changes_nothing(seed, monkeypatch):
    random, count = np.random.default_rng(seed), 3
    quick, thorough = (Supervisor(count, auto_arm=seed % 2 == 0) for _ in range(2))
    monkeypatch.setattr(thorough, "_earliest_timeout", lambda: 0.0)
    thrust, heard, watched, tumbled = switches = np.zeros((4, count), dtype=bool)
    statuses = set()
    for time in np.arange(1, 2000) * 0.05:
        switches ^= random.random(switches.shape) < np.where(
            switches, [[0.01], [0.005], [0.01], [0.2]], [[0.01], [0.05], [0.001], [0.001]]
        )
        drone, draw = int(random.integers(count)), random.random()
        running = []
        for each in (quick, thorough):
            each.hear_setpoint(heard)
            each.feed_watchdog(watched)
            if draw < 0.2:
                each.arm(drone, draw < 0.05)
            elif draw > 0.99:
                each.reboot(drone)
            running.append(each.advance(time, thrust.copy(), tumbled.copy()).tolist())
        assert running[0] == running[1]
        assert quick.status().tolist() == thorough.status().tolist()
        assert quick.levelling.tolist() == thorough.levelling.tolist()
        statuses.update(quick.status().tolist())
    assert len(statuses) >= 4

"""An operator who cannot leave a flight be."""

import numpy as np

from swarm.flight.orders import Order
from swarm.flight.tick import Tick
from swarm.mission.schema import Mission

_MEAN_PAUSE, _MEAN_HOLD = 1.5, 6.0


class Meddler:
    def __init__(self, mission: Mission, seed: int, *, holds: bool) -> None:
        self._mission, self._holds = mission, holds
        self._random = np.random.default_rng([seed, *b"orders"])

    def orders(self, tick: Tick) -> list[Order]:
        chance = self._random.random(2) * self._mission.rate
        orders = [self._any_order()] if chance[0] < 1 / _MEAN_PAUSE else []
        if self._holds and chance[1] < 1 / (_MEAN_PAUSE if tick.decision.held else _MEAN_HOLD):
            orders.append(Order(resume=True) if tick.decision.held else Order(hold=True))
        return orders

    def _any_order(self) -> Order:
        random, mission = self._random, self._mission
        d, names = mission.formation.dimension, random.permutation(mission.names).tolist()
        orders = [
            *[Order(join=names[0]), Order(join_any=True), Order(leave=names[0])] * 2,
            Order(join=names[0], slot=random.uniform(-1, 1, d).tolist()),
            Order(move_by=random.uniform(-0.6, 0.6, d).tolist()),
            Order(scale_to=random.uniform(0.7, 1.3, d).tolist(), seconds=random.uniform(0, 4)),
            Order(scale_to=[1.0] * d),
            Order(axes_yaw=random.uniform(0, 90)),
            Order(leaders=names[:3]),
            Order(constrain=(names[0], names[1], names[2])),
        ]
        return orders[random.integers(len(orders))]

"""The events that answer an order. A script waits for the one that repeats its order's number."""

from hardware.scenario import Fault
from swarm.errors import SwarmError
from swarm.flight.orders import Order
from swarm.flight.tick import Event


def accepted(order: Order, **answer: object) -> Event:
    """`answer` is what the asker may want to know: which `name`, or `until` when."""
    return Event("accepted", "accepted", None, {"order": order.number, **answer})


def refused(order: Order, refusal: SwarmError) -> Event:
    text = " ".join(f"refused: {refusal}".split())
    return Event("refused", text, order.join or order.leave, {"order": order.number})


def injected(fault: Fault) -> Event:
    """The runtime reads this event, and passes the fault on to the mock."""
    victims = f" on {' and '.join(fault.drones)}" if fault.drones else ""
    data = {"mock": fault.model_dump(mode="json")}
    return Event("injected", f"injected: {fault.fault}{victims}", None, data)

"""The join protocol's messages, as events for the log."""

from swarm.flight.roster import Roster
from swarm.formation.protocol import AnchorChoice, JoinReply, JoinRequest, Message


def report_message(roster: Roster, message: Message, joiner: str) -> None:
    report, sender = roster.report, message.sender
    if isinstance(message, JoinRequest):
        report(
            "join-request",
            f"{sender} asks who is in range",
            sender,
            coordinates=message.coordinates.tolist(),
            sensing_range=message.sensing_range,
        )
    elif isinstance(message, JoinReply):
        report(
            "join-reply",
            f"{sender} answers {joiner}",
            sender,
            to=joiner,
            coordinates=message.coordinates.tolist(),
            spread=message.spread.tolist(),
        )
    elif isinstance(message, AnchorChoice):
        for triplet in message.triplets:
            report(
                "anchor-choice",
                f"{sender} chooses {' and '.join(triplet.anchors)}",
                sender,
                anchors=list(triplet.anchors),
                weight=triplet.weight.tolist(),
            )
    else:
        increments = {name: value.tolist() for name, value in message.increments.items()}
        report("row-update", f"{sender} updates its row", sender, increments=increments)

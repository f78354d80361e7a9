"""The tracking table of docs/results.md: the paper's mission on the default mock, over seeds."""

import numpy as np
import typer

from swarm.arrays import Floats
from swarm.cli.dry_run import simulate
from swarm.flight.score import Score
from swarm.flight.tick import Outcome, Tick
from swarm.mission.loading import example_path, parse_mission


def join_disturbance(joined: list[Tick], plain: list[Tick]) -> float:
    """The furthest that joins put a member from where the same flight without them has it."""

    def members(ticks: list[Tick]) -> Floats:
        flown = [tick for tick in ticks if "leader" in tick.decision.states]
        return np.array([tick.truth for tick in flown])[:, : len(plain[-1].decision.topology.slots)]

    return float(np.linalg.norm(members(joined) - members(plain), axis=-1).max())


def main(seeds: int = 20) -> None:
    text = example_path("paper.yaml").read_text()
    print(f"worst of seeds 0 to {seeds - 1}")
    print("law     RMS cm  max cm  separation m  collisions  last join s  disturbance cm")
    for law in ("relay", "solved"):
        rows = []
        for seed in range(seeds):
            mission = parse_mission(
                f"{text}control: {{law: {law}}}\nmock: {{seed: {seed}}}", "paper"
            )
            ticks, score = list(simulate(mission)), Score(mission)
            for tick in ticks:
                score.add(tick)
            summary = score.summary(Outcome.COMPLETED)
            if summary["problems"]:
                raise SystemExit(f"{law}, seed {seed}: {summary['problems']}")
            plain = list(simulate(mission.model_copy(update={"events": []})))
            rows.append(
                [
                    100 * summary["tracking_rms_m"],
                    100 * summary["tracking_max_m"],
                    -summary["min_separation_m"],
                    summary["collisions"],
                    summary["joins"][-1]["t"],
                    100 * join_disturbance(ticks, plain),
                ]
            )
        rms, worst, gap, hits, joined, moved = np.max(rows, axis=0)
        print(f"{law:<6}{rms:8.2f}{worst:8.2f}{-gap:14.3f}{hits:12.0f}{joined:13.1f}{moved:16.3f}")


if __name__ == "__main__":
    typer.run(main)

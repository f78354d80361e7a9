"""Each drone has one colour, in the window and in the report."""

PALETTE = (
    *("#1f77b4", "#e66100", "#2a9134", "#d62728", "#8656c2"),
    *("#8c564b", "#d6409f", "#0e9aa7", "#8a8a12", "#555555"),
)


def colour(drone: int) -> str:
    return PALETTE[drone % len(PALETTE)]

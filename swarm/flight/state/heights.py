"""Every height near the floor by which a flight judges a drone. Metres above z = 0."""

TOUCHDOWN = 0.03
"""A landing drone this far above its resting height has its motors stopped, and drops the rest."""

TALLEST_DRONE = 0.05
"""The highest that a body is taken to rest. One that took off from higher stood on something."""

ALOFT = 0.08
"""Above this a drone is in the air: it is trimmed, or avoided if it cannot be steered."""

PARKED = 0.1
"""A drone that stays below this is not harmed by downwash, so a route may pass close over it."""

FLARE = 0.12
"""Where a route home ends, and the landing takes over."""

HIGHEST_PAD = 0.25
"""A drone that rests higher may not take off: it is held, or the stream's floor is not at z = 0."""

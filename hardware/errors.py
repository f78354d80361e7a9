"""The one error that leaves this package."""


class HardwareError(Exception):
    """The lab cannot be made ready. The message says which part, why, and what to try."""

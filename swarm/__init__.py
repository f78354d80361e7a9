"""Ground station for Crazyflie formations.

The public Python API is `swarm.formation.__all__` and `swarm.script.__all__`. Every other module is
internal.
"""

__version__ = "0.3.0"

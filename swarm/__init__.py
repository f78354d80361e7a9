"""Ground station for Crazyflie formations.

The public Python API is `swarm.formation.__all__`. Every other module is internal.
"""

__version__ = "0.1.0"

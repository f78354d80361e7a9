"""The separation filter: its constraints, and the solver that meets them."""

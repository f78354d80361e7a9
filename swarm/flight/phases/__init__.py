"""The transition stage: when each phase begins and ends. Start at `director.py`."""

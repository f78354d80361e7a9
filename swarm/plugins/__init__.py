"""A user's own Python: follower laws and scripts."""

"""Detecting faults, choosing the response, protecting the commands, and the last resorts."""

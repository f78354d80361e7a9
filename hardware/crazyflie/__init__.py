"""Crazyflies through cflib."""

"""Shared Crazyradios: their airtime in a dry run, and virtual dongles for cflib."""

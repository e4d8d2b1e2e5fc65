"""Holds what must outlast the process: remote settings, presets, and the light after a crash."""

"""Bluetooth LE: a GATT service on Bumble, run as a helper."""

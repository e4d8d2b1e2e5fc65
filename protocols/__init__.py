"""Bytes to typed messages and back. Nothing here opens a socket or port, or reads a clock."""

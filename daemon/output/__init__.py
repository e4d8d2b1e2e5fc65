"""Writes levels to the hardware, within its power and heat limits."""

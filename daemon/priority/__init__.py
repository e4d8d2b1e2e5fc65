"""Decides who sets the light."""

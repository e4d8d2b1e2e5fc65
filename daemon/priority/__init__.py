"""Decides whether a console, a person, a show or the failsafe sets the light."""

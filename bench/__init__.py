"""Measurements whose figures stand in the docs. Run each from the checkout's root."""

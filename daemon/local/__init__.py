"""What the node does by itself: failsafe, thermal protection, daylight control, a stored show."""

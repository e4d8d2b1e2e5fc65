"""What the node does by itself: thermal protection, daylight control, a stored show."""

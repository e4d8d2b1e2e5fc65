"""What must hold when several things happen at once."""

"""What has happened to a fixture: noticing it, keeping it, and answering questions about it."""

"""Commands for setting a fixture up and looking after it."""

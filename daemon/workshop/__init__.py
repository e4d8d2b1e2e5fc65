"""Commands for the builder with a board on the bench."""

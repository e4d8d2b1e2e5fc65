"""`lumend bench-test`: driving a board by hand."""

"""`lumend report`: a page on the fixture's light."""

"""Records, replays, inspects and compares traffic and light."""

"""The web panel, its API, the metrics and mDNS, run as a helper."""

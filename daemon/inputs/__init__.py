"""What each protocol's packets mean for the node. No socket or port is opened here."""

"""What the commands share: how they are declared, their config and files, and the status view."""

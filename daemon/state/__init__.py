"""What outlasts the process: settings made by consoles, and the look to adopt after a crash."""

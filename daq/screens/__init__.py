"""Shows the daemon's messages to people: in the cockpit, on the wall, or as plain lines."""

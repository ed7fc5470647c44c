"""The relay on a target, and the datagrams between it and the daemon."""

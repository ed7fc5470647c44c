"""Where messages go: the local socket for the display, and MQTT for the control room."""

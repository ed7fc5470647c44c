"""Devices and sockets. A source hands on bytes as they arrive and interprets nothing."""

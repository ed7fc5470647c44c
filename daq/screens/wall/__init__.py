"""The control room's web page: messages from the broker, a bounded picture of them, and its server."""

PORT = 8377

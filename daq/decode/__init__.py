"""Bytes in, samples out. Decoders hold no sockets and read no clock."""

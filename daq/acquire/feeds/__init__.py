"""Each kind of source has a feed: its way from records to samples on GPS time, and its health."""

"""Make a track from drives along the lane, or from surveyed points."""

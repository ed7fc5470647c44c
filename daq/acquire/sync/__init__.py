"""From each source at its own pace to frames on one time base."""

"""Small tools that know nothing of the rest of trackjudge, such as errors, GPS time and safe writing."""

"""Internal: a user's files taken together, once `formats` has read each."""

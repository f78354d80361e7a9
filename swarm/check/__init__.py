"""Whether a valid mission is fit to fly."""

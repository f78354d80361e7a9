"""Routes between pads and slots, and the search for one that meets nobody."""

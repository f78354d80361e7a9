"""From a file's text to a checked mission, or to an error that names the line."""

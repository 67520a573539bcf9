"""The way from a name, a file or an object to a table."""

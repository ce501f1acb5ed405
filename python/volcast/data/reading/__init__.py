"""The steps from a file of unknown dialect to a table."""

"""The services of a federate, by the standard's groups."""

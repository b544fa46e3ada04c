"""The scenario file: read, validate, resolve and write."""

"""Readers for the files and arrays that users bring."""

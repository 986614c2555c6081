"""Writes and reads data sets of labelled views. They are drawn in this process or on Ray."""

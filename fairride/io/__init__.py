"""Scenario files, input readers and the run folder."""

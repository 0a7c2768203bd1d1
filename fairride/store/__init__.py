"""The run folder: writing it, reading it, earlier formats and exports."""

"""The jobs that users ask for, from a scenario to a result. Nothing here prints."""

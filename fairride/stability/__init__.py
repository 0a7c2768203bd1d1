"""The travelers' check of a result. It reads only what was published, and shares no code with the
optimizer, down to its shortest paths, so that one mistake cannot hide in both."""

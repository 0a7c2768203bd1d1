"""Pictures made of characters: a canvas, and on it roads, cars and lines."""

"""The forms that all layers share: bookings, rides, legs and the columns of results."""

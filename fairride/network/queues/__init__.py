"""Traffic with a clock: cars in point queues, which choose their route and when to leave."""

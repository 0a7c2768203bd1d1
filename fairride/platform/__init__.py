"""The order book, clearing, tickets and the ledger."""

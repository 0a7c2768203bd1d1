"""What commands print, the live view, and pictures made of characters."""

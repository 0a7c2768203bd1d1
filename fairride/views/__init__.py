"""What people see: the terminal, lessons, charts and the report."""

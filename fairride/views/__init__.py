"""What people see. The words that several views share stand here."""

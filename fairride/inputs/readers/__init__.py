"""One reader a file format. Each gives what the file says, or an error that names the line."""

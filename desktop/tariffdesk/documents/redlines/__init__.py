"""What changed between two editions of a book, marked on its sheets and summarized."""

"""The analyses as users call them: files in, and tables, figures and plain words out."""

"""The site's own Sphinx extensions, and what they write into its pages."""

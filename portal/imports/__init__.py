"""Imports of spreadsheets: the preview, applying all rows or none, and the `import` command."""

### Import and export.

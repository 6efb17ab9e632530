"""A run as tables and charts, which pages and PDFs both render."""

"""These modules turn a run into tables and charts, which both pages and PDFs render."""

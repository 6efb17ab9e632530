"""What every page is made of. It knows no record."""

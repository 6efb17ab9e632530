"""This app keeps people, their roles and their electronic signatures."""

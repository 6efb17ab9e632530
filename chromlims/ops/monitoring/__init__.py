"""This app shows the site's jobs and workers, checks its health, and logs its requests."""

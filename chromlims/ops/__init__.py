"""Running a lab's installation: the server, monitoring, backups, qualification and the demo lab."""

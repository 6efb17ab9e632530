"""The work on one injection: channel, blank, integration, identification and peak table."""

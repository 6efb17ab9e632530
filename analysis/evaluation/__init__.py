"""Results that do not come from one run are judged here: manual results and trends."""

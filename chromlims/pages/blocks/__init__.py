"""These modules build the parts of the pages that span several apps."""

"""Why a pair of peaks is poorly resolved, and what would mend it. Advice never changes a result."""

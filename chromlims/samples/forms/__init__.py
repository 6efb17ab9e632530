"""These forms take products, samples and specifications."""

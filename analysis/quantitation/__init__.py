"""Quantitation leads from peaks to reportable results. `analysis.techniques` lists the techniques."""

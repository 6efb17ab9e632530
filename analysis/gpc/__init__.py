"""Size exclusion: calibrations, averages, band broadening and the pharmacopoeial dextran test."""

"""A second look at each trace, which shares no code with the integrator.

`bumps`, `shoulders` and `overloading` search a trace. `disturbances` searches it again, once its blank and
the widths of the method's peaks are known, and `hidden_peaks` bounds what could hide there.
`analysis.unaccounted` judges what they find.
"""

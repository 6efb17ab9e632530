"""A second look at each trace, which shares no code with the integrator. It changes verdicts, never numbers.

`bumps`, `shoulders` and `overloading` search a trace. `disturbances` searches it again, once its blank and
the widths of the method's peaks are known. `accounting` holds what they find against the peak table, and
`verdicts` holds back the results that the difference could decide. docs/second-look.md gives the rules.
"""

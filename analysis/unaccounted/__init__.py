"""Signal that the second look finds and the peak table lacks. It changes verdicts, never numbers.

`accounting` holds the finds against the peak table, and `verdicts` holds back the results that the difference
could decide. docs/second-look.md gives the rules.
"""

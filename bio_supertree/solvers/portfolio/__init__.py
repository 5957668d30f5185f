"""Several solvers in two processes that share trees and bounds.

`race` referees them so that the outcome repeats, and `lanes` says what each does. It wins on input
that no single solver finishes, where it gives the best tree and bound at the time limit.
"""

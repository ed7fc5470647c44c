"""The parts that scenarios are declared from.

The vocabulary is in `run`, `signals`, `events`, `actors`, `checks`, `metrics` and `scenario`. What a verdict
may rest on is built from it, once for all protocols:

1. An end is a state that holds: `states` and `stops`.
2. Contact outranks an early end: `contact` and `watch`.
3. Validity stops where the system takes over: `takeover`, and `Run.trusted_until` for an impact.
4. No single sample decides: `deceleration` and `switches`.
5. A waived check leaves another in its place: `Check.replaced_by`.
6. The case is checked where it bites: `staging`.
"""

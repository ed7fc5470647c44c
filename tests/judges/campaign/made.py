"""Verdicts made by hand, for the tests of campaigns."""

from judges.verdict import RULES


def verdict(case, result="pass", score=None, **more):
    return {
        "schema": 1,
        "rules": RULES,
        "case": case,
        "result": result,
        "reason": "made in a test",
        "score": score,
        "marginal": [],
        "conforming": True,
        "events": {},
        "metrics": {},
        "checks": [],
        "notes": [],
        "settings": {},
    } | more

"""The rules of a campaign: which runs count, what each case scores, and what to drive next."""

"""T/ITS 0155-2021 clause 5: what a simulation's models have to show before its runs count."""

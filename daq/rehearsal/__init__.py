"""Where the simulator meets the product: its drives as traces, logs and live rehearsals."""

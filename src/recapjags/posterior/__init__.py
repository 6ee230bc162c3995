"""What sampled and exact posteriors share: the table, the answer and the verdicts."""

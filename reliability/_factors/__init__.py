"""Valid partitions and collective prediction."""

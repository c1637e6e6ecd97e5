"""Pools of workers, the loop that gives them tasks, the time budget and the retry queue."""

"""Analysis before forecasting: memory, randomness, trend and season, and what to run next."""

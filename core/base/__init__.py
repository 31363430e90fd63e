"""What every stage uses, and nothing that knows of cities: arrays, randomness, colours, errors, files and workers."""

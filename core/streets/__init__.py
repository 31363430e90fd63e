"""The street graph that every street source yields, and the steps that they share."""

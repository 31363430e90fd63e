"""Where one can build, where people live, and how urban each place is."""

"""What is stored on scenes and objects."""

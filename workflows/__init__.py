"""What an artist asks for, from start to end: read the scene, compute, and show or write the result."""

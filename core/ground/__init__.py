"""What lies between the buildings: graded land, terraces, paths, woods and fields."""

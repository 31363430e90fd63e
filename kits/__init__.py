"""Styles of city, one a folder: rules in CGA, modules made by code, and a palette. Nothing here knows Blender."""

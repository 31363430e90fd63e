"""What is stored on scenes and objects.

A property is declared with `options=set()` so that it cannot be animated, which Blender would otherwise allow.
Blender calls a property's callbacks with fixed arguments, so they have parameters that they do not use.
"""

"""The street stage: generators draw strokes, and shared steps make one sound graph of them.

Start with planning.py, which runs the steps in order. site.py says what a generator must do, graph.py what the result
is, and arms.py how the ends of streets are numbered.
"""

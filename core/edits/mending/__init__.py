"""Mending a street plan round the artist's edits, in place of planning it anew.

Street growth is chaotic, so an edit that a generator sees changes all of the town. Here the generators' plan is made
without the edits. Each kind of edit is then a layer that takes a sound graph, changes it nearby, and gives a sound one.

    plan.py         the layers in order
    turning.py      constraints
    patterns.py     painted patterns, and new town on empty land
    crowding.py     painted population, and the outline
    detours.py      painted obstructions
    laying.py       drawn streets and waypoints
    locks.py        locked streets, lots and areas
    lots.py         after the streets: the lots that no edit comes near stay
    tidying.py      what every layer ends with
    linking.py      joining the pieces that an edit has parted
    splicing.py     taking streets out of a graph and putting others in
"""

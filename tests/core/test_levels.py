"""Choosing levels of detail for a viewport, panels, and the preview of a city's masses."""

import numpy as np
import pytest
from support import BOXES, FLAT, run_rules, settings_of

from cityloom.core.geometry.mesh import rotation_matrices
from cityloom.core.pipeline import Pipeline
from cityloom.core.views.budgets import LEVEL_COUNT, MODULES, UNCHOSEN, Viewer, apparent_distances, choose_levels
from cityloom.core.views.crowds import MOST_COLORS, PanelTable
from cityloom.core.views.previews import preview_of
from cityloom.kits import load_kit

WINDOWS = 'Lot --> extrude({}) comp(f) {{ side: {} split(y) {{ 3: split(x) {{ ~2.7: i("window.sash") }}* }}* }}'


@pytest.mark.parametrize("seed", range(5))
def test_levels_fill_a_budget_nearest_first_and_hold_still_under_a_small_step(seed):
    random = np.random.default_rng(seed)
    distances = random.uniform(0, 1400, 200)
    counts = np.ones((200, LEVEL_COUNT))
    counts[:, MODULES] = random.integers(500, 4000, 200)
    budget = int(random.integers(30_000, 300_000))
    levels = choose_levels(distances, counts, np.full(200, UNCHOSEN), (150, 800), budget)
    assert budget - 2 * 4000 < counts[np.arange(200), levels].sum() <= budget
    assert (np.diff(levels[distances.argsort()]) >= 0).all()
    stepped = choose_levels(distances + random.uniform(0, 2, 200), counts, levels, (150, 800), budget)
    assert (stepped != levels).sum() <= 10


def test_a_long_lens_brings_near_only_what_it_sees():
    ahead_and_behind = np.array([(0, 1000, 0), (0, -1000, 0)], float)
    viewer = Viewer((0, 0, 0), (0, 1, 0), focal_length=12_000, radius=700)
    ahead, behind = apparent_distances(viewer, ahead_and_behind, ahead_and_behind)
    assert ahead == pytest.approx(100) and behind >= 1000


@pytest.mark.parametrize("storeys", [1, 7, 40])
def test_panels_have_every_tile_and_count_the_storeys(storeys):
    model = run_rules(WINDOWS.format(3 * storeys, ""), count=3)
    (table,) = model.instances
    panels = PanelTable.of(model.instances, model.modules, {})
    assert panels.storeys(3).tolist() == [storeys] * 3 and len(panels.kind) < len(table) / 3

    steps = rotation_matrices(panels.rotations) * (panels.scales * panels.kinds[0].size)[:, None]
    tiles = [
        corner + step @ (column, 0, row)
        for corner, step, (columns, _, rows) in zip(panels.positions, steps, panels.sizes, strict=True)
        for column in range(columns)
        for row in range(rows)
    ]
    assert np.sort(tiles, axis=0) == pytest.approx(np.sort(table.positions, axis=0), abs=1e-3)


def test_countless_colours_make_a_list_of_bounded_length_with_like_colours():
    model = run_rules(WINDOWS.format(3, "color(rand(1), rand(1), rand(1))"), count=200)
    panels = PanelTable.of(model.instances, model.modules, {})
    lists = panels.lists()
    shown = np.array([entry.color for entry in lists.near])[lists.near_of_panel]
    assert len(np.unique(panels.colors)) > 500 and 20 < len(lists.near) <= MOST_COLORS
    assert np.abs((shown >> 16) - (panels.colors >> 16)).max() < 40


def test_the_masses_are_previewed_before_a_new_city_but_not_before_a_small_change():
    pipeline = Pipeline()
    massings = []
    for cars in (0.5, 0.2):
        settings = settings_of(size=400, props__parked_cars=cars, **BOXES, **FLAT)
        design = pipeline.design(settings, load_kit("modern"), preview=massings.append)
    (massing,) = massings
    points, colors, corners = preview_of(massing)
    in_town = np.abs(points[:, :2]).max(axis=1) < 200
    assert points[in_town, 2].max() == pytest.approx((design.lots.levels + design.zoning.heights).max(), abs=0.01)
    assert corners.max() == len(points) - 1 and 0 <= colors.min() <= colors.max() <= 1

"""All of a city's buildings, held in the batches in which the rules built them.

A city is too large to join and copy at every edit. So an edit only adds a batch, and whoever needs some buildings
takes just those. A *site* is one of the city's lots or, numbered after those, the place of a building that the artist
has duplicated.
"""

from collections import ChainMap
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, partial

import numpy as np
import shapely

from ..base.arrays import Floats, Geometries, Ints, Keys
from ..cga import Model
from ..cga.models import joined, renumbered
from ..geometry.mesh import Instances, Mesh, Module

GONE = -1  # the site of a batch's lot that has changed or vanished; `renumbered` drops what stood on it


@dataclass(frozen=True, eq=False)
class Batch:
    """What one run of the rules has built. Its lots are numbered from 0."""

    signatures: Keys  # (batch lots,): a hash of all that decides each one's building
    model: Model

    @cached_property
    def face_counts(self) -> Ints:
        """Of each lot, (batch lots,)."""
        return np.bincount(self.model.face_lots, minlength=len(self.signatures))

    @cached_property
    def instance_counts(self) -> Ints:
        """Of each lot, (batch lots,)."""
        counts = np.zeros(len(self.signatures), int)
        for table in self.model.instances:
            counts += np.bincount(table.lots, minlength=len(counts))
        return counts

    def take(self, lots: Ints) -> "Batch":
        """Only these of its lots, (chosen,)."""
        return Batch(self.signatures[lots], renumbered(self.model, _places_among(lots, len(self.signatures))))


@dataclass(frozen=True, eq=False)
class Buildings:
    """Its footprints and heights are of the buildings as the artist has moved them. Its batches are as built."""

    batches: tuple[Batch, ...]  # at least one
    sites: tuple[Ints, ...]  # for each batch, (batch lots,): the site of each of its lots, or GONE
    signatures: Keys  # (sites,): the same number means the same building, in any city that this process makes
    footprints: Geometries  # (buildings,): a polygon in plan for each. A lot may have several, or none.
    footprint_lots: Ints  # (buildings,): the lot of each
    heights: Floats  # (buildings,): metres from each one's lot up to its top
    poses: Mapping[int, Floats] = field(default_factory=dict)  # by site: the matrix, (4, 4), that moves its building
    site_lots: Ints | None = None  # (sites,): the lot that each counts as standing on, if there are duplicates

    @classmethod
    def of(cls, batches: Sequence[Batch], sites: Sequence[Ints], signatures: Keys) -> "Buildings":
        """`sites` has an array, (batch lots,), for each batch. `signatures` is (sites,)."""
        models = [batch.model for batch in batches]
        lots = np.concatenate([site[model.footprint_lots] for model, site in zip(models, sites, strict=True)])
        standing = np.flatnonzero(lots != GONE)
        standing = standing[np.argsort(lots[standing], kind="stable")]
        footprints = np.concatenate([model.footprints for model in models])[standing]
        heights = np.concatenate([model.heights for model in models])[standing]
        return cls(tuple(batches), tuple(sites), signatures, footprints, lots[standing], heights)

    @cached_property
    def _about(self) -> Model:
        """A model with nothing in it but the batches' warnings, reports and modules."""
        return joined([_emptied(batch.model) for batch in self.batches])

    @property
    def warnings(self) -> tuple[str, ...]:
        return self._about.warnings

    @property
    def reports(self) -> dict[str, dict[str, float]]:
        return self._about.reports

    @property
    def printed(self) -> tuple[str, ...]:
        return self._about.printed

    @property
    def modules(self) -> ChainMap[str, Module]:
        return self._about.modules

    @cached_property
    def face_counts(self) -> Ints:
        """Of the walls and roofs on each site, (sites,)."""
        return self._by_site([batch.face_counts for batch in self.batches])

    @cached_property
    def instance_counts(self) -> Ints:
        """Of the modules on each site, (sites,)."""
        return self._by_site([batch.instance_counts for batch in self.batches])

    def _by_site(self, counts_by_batch: list[Ints]) -> Ints:
        """From counts, (batch lots,) for each batch, those of the sites, (sites,)."""
        counts = np.zeros(len(self.signatures), int)
        for batch_counts, sites in zip(counts_by_batch, self.sites, strict=True):
            counts[sites[sites != GONE]] += batch_counts[sites != GONE]
        return counts

    def on(self, sites: Ints) -> Model:
        """What stands on some sites, (chosen,), where it was built. Its lots are numbered by their place in `sites`."""
        places = np.r_[_places_among(sites, len(self.signatures)), GONE]  # as an index, GONE picks the last
        models = [
            renumbered(batch.model, places[batch_sites])
            for batch, batch_sites in zip(self.batches, self.sites, strict=True)
            if (places[batch_sites] != GONE).any()
        ]
        if not models:
            return self._about
        return joined(models) if len(models) > 1 else models[0]

    @cached_property
    def whole(self) -> Model:
        """One model of them all, each where the artist has put it. It is a copy, and as large as the batches."""
        model = self.on(np.arange(len(self.signatures)))
        if self.poses:
            model = _posed(model, self.poses, len(self.signatures))
        if self.site_lots is not None:
            model = renumbered(model, self.site_lots)
        return replace(
            self._about,
            mesh=model.mesh,
            instances=model.instances,
            face_lots=model.face_lots,
            footprints=self.footprints,
            footprint_lots=self.footprint_lots,
            heights=self.heights,
        )

    @property
    def mesh(self) -> Mesh:
        return self.whole.mesh

    @property
    def face_lots(self) -> Ints:
        """The lot of each face of `mesh`, (faces,)."""
        return self.whole.face_lots

    @property
    def instances(self) -> tuple[Instances, ...]:
        return self.whole.instances

    def with_batch(self, batch: Batch, sites: Ints) -> "Buildings":
        """These and some more, on `sites`, (batch lots,), on which the rules have not run."""
        signatures = self.signatures.copy()
        signatures[sites] = batch.signatures
        return replace(
            self,
            batches=(*self.batches, batch),
            sites=(*self.sites, sites),
            signatures=signatures,
            footprints=np.r_[self.footprints, batch.model.footprints],
            footprint_lots=np.r_[self.footprint_lots, sites[batch.model.footprint_lots]],
            heights=np.r_[self.heights, batch.model.heights],
        )

    def placed(self, poses: Mapping[int, Floats], site_lots: Ints, levels: Floats) -> "Buildings":
        """With some sites' buildings moved by matrices, (4, 4), and each duplicate counted to a lot.

        `site_lots` and `levels` are (sites,): the lot of each site, and the height at which its building was built.
        """
        footprints = self.footprints.copy()
        heights = self.heights.copy()
        for building in np.flatnonzero(np.isin(self.footprint_lots, list(poses))):
            site = self.footprint_lots[building]
            move = partial(_moved_in_plan, poses[site], levels[site])
            x, y = shapely.get_coordinates(footprints[building])[0]
            top = poses[site][2] @ [x, y, levels[site] + heights[building], 1]
            footprints[building] = shapely.transform(footprints[building], move)
            heights[building] = max(top - levels[site_lots[site]], 0)
        lots = site_lots[self.footprint_lots]
        return replace(
            self, footprints=footprints, footprint_lots=lots, heights=heights, poses=poses, site_lots=site_lots
        )


def _places_among(chosen: Ints, count: int) -> Ints:
    """For each of `count` numbers, (count,): its place in `chosen`, (chosen,), or GONE."""
    places = np.full(count, GONE)
    places[chosen] = np.arange(len(chosen))
    return places


def _emptied(model: Model) -> Model:
    return replace(
        model,
        mesh=Mesh.join([]),
        instances=(),
        face_lots=model.face_lots[:0],
        footprints=model.footprints[:0],
        footprint_lots=model.footprint_lots[:0],
        heights=model.heights[:0],
    )


def _moved_in_plan(matrix: Floats, level: float, points: Floats) -> Floats:
    """Where a matrix, (4, 4), takes points in plan, (points, 2), that lie at this height."""
    return np.asarray(points @ matrix[:2, :2].T + matrix[:2, 2:] @ [level, 1])


def _posed(model: Model, poses: Mapping[int, Floats], lot_count: int) -> Model:
    """The model, with what stands on some of its lots moved by their matrices, (4, 4)."""
    matrices = np.array(list(poses.values()))
    pose_of_lot = _places_among(np.array(list(poses)), lot_count)

    mesh = model.mesh
    pose_of_point = np.full(len(mesh.points), GONE)
    pose_of_point[mesh.corners] = pose_of_lot[model.face_lots].repeat(mesh.counts)
    is_moved = pose_of_point != GONE
    moving = matrices[pose_of_point[is_moved]]
    points = mesh.points.copy()
    points[is_moved] = np.einsum("nij,nj->ni", moving[:, :3, :3], points[is_moved]) + moving[:, :3, 3]

    tables = []
    for table in model.instances:
        rows = np.flatnonzero(pose_of_lot[table.lots] != GONE)
        tables.append(table.with_rows_moved(rows, matrices[pose_of_lot[table.lots[rows]]]))
    return replace(model, mesh=replace(mesh, points=points), instances=tuple(tables))

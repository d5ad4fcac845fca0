"""Data distribution management."""

from collections.abc import Iterable, Mapping

from .member import Member


class RegionServices(Member):
    async def region(self, ranges: Mapping[str, range]) -> int:
        """Creates and commits a region with a range in each named dimension."""
        return await self._call("region", ranges)

    async def move_region(self, region: int, ranges: Mapping[str, range]) -> None:
        """Sets and commits new ranges."""
        return await self._call("move_region", region, ranges)

    async def create_region(self, dimensions: Iterable[str]) -> int:
        """Creates a region whose ranges have yet to be set and committed."""
        return await self._call("create_region", dimensions)

    async def set_range_bounds(self, region: int, dimension: str, bounds: range) -> None:
        """Sets a range, which counts from the next commit."""
        return await self._call("set_range_bounds", region, dimension, bounds)

    async def commit_regions(self, regions: Iterable[int]) -> None:
        """Lets the ranges that were set take effect."""
        return await self._call("commit_regions", regions)

    async def delete_region(self, region: int) -> None:
        """Deletes a region that is not in use."""
        return await self._call("delete_region", region)

    async def range_bounds(self, region: int, dimension: str) -> range:
        """A region's range in a dimension."""
        return await self._call("range_bounds", region, dimension)

    async def region_dimensions(self, region: int) -> list[str]:
        """The dimensions in which a region has ranges."""
        return await self._call("region_dimensions", region)

    async def associate_regions(
        self, name: str, attributes: Iterable[str], regions: Iterable[int]
    ) -> None:
        """Sends these attributes of an object only to subscribers whose regions overlap these."""
        return await self._call("associate_regions", name, attributes, regions)

    async def unassociate_regions(
        self, name: str, attributes: Iterable[str], regions: Iterable[int]
    ) -> None:
        """Takes back `associate_regions`."""
        return await self._call("unassociate_regions", name, attributes, regions)

from poolwise.lab.plates import GRIDS, PlateLayout
from poolwise.lab.volumes import Transfer
from tests.support.lab import racked


def transfers_for(shares, rack_wells=96, plate_wells=96):
    """A well for each number of samples, and a tube for each sample."""
    wells = zip(PlateLayout(plate_wells=plate_wells).free_wells, shares, strict=False)
    destinations = [(well, share) for well, share in wells for _ in range(share)]
    return [Transfer(*place, *to) for place, to in racked(destinations, *GRIDS[rack_wells]).items()]

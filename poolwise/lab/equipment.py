"""Opentrons' plates, racks and pipettes. The figures are Opentrons' own, from `opentrons_shared_data` 8.8."""

from typing import Literal, NamedTuple

PipetteModel = Literal[
    "p20_single_gen2",
    "p300_single_gen2",
    "p1000_single_gen2",
    "p10_single",
    "p50_single",
    "p300_single",
    "p1000_single",
]
TipType = Literal["filter", "standard"]


class Pipette(NamedTuple):
    name: str
    least: float  # µL
    most: dict[TipType, float]  # µL at once, with the tips that the cherrypicking protocol loads


class Labware(NamedTuple):
    wells: int
    capacity: float  # µL in each
    depth: float  # mm


PIPETTES: dict[PipetteModel, Pipette] = {
    "p20_single_gen2": Pipette("P20 GEN2", 1, {"filter": 20, "standard": 20}),
    "p300_single_gen2": Pipette("P300 GEN2", 20, {"filter": 200, "standard": 300}),
    "p1000_single_gen2": Pipette("P1000 GEN2", 100, {"filter": 1000, "standard": 1000}),
    "p10_single": Pipette("P10 GEN1", 1, {"filter": 10, "standard": 10}),
    "p50_single": Pipette("P50 GEN1", 5, {"filter": 50, "standard": 50}),
    "p300_single": Pipette("P300 GEN1", 30, {"filter": 200, "standard": 300}),
    "p1000_single": Pipette("P1000 GEN1", 100, {"filter": 1000, "standard": 1000}),
}
LABWARE = {
    "appliedbiosystemsmicroamp_384_wellplate_40ul": Labware(384, 40, 9.09),
    "armadillo_96_wellplate_200ul_pcr_full_skirt": Labware(96, 200, 14.95),
    "axygen_96_wellplate_500ul": Labware(96, 500, 12.43),
    "biorad_384_wellplate_50ul": Labware(384, 50, 9.35),
    "biorad_96_wellplate_200ul_pcr": Labware(96, 200, 14.81),
    "corning_24_wellplate_3.4ml_flat": Labware(24, 3400, 17.4),
    "corning_384_wellplate_112ul_flat": Labware(384, 112, 11.43),
    "corning_48_wellplate_1.6ml_flat": Labware(48, 1600, 17.4),
    "corning_96_wellplate_330ul": Labware(96, 330, 11.3),
    "corning_96_wellplate_360ul_flat": Labware(96, 360, 10.67),
    "corning_falcon_384_wellplate_130ul_flat": Labware(384, 131, 11.5),
    "costar_96_wellplate_2.2ml": Labware(96, 2200, 42.42),
    "eppendorf_384_wellplate_45ul": Labware(384, 45, 9.4),
    "eppendorf_96_wellplate_1000ul": Labware(96, 1000, 41.1),
    "eppendorf_96_wellplate_150ul": Labware(96, 150, 14.6),
    "eppendorf_96_wellplate_2000ul": Labware(96, 2000, 41.2),
    "eppendorf_96_wellplate_2000ul_lobind": Labware(96, 2000, 41.2),
    "eppendorf_96_wellplate_350ul_lobind": Labware(96, 350, 11.35),
    "eppendorf_96_wellplate_500ul": Labware(96, 500, 24),
    "eppendorf_96_wellplate_500ul_lobind": Labware(96, 500, 24),
    "greiner_384_wellplate_240ul": Labware(384, 240, 19.3),
    "greiner_96_wellplate_323ul": Labware(96, 323, 10.3),
    "greiner_96_wellplate_340ul_chimney": Labware(96, 340, 10.9),
    "greiner_96_wellplate_382ul": Labware(96, 382, 10.9),
    "ibidi_96_square_well_plate_300ul": Labware(96, 300, 12.9),
    "milliplex_r_96_well_microtiter_plate": Labware(96, 392, 10.9),
    "nest_24_wellplate_10.4ml": Labware(24, 10400, 40.85),
    "nest_96_wellplate_100ul_pcr_full_skirt": Labware(96, 100, 14.78),
    "nest_96_wellplate_200ul_flat": Labware(96, 200, 10.8),
    "nest_96_wellplate_2ml_deep": Labware(96, 2000, 38),
    "nunc_384_wellplate_100ul": Labware(384, 100, 11.7),
    "nunc_96_wellplate_450ul": Labware(96, 450, 11.2),
    "opentrons_24_aluminumblock_generic_2ml_screwcap": Labware(24, 2000, 42),
    "opentrons_24_aluminumblock_nest_0.5ml_screwcap": Labware(24, 500, 25.2),
    "opentrons_24_aluminumblock_nest_1.5ml_screwcap": Labware(24, 1500, 43.9),
    "opentrons_24_aluminumblock_nest_1.5ml_snapcap": Labware(24, 1500, 37.9),
    "opentrons_24_aluminumblock_nest_2ml_screwcap": Labware(24, 2000, 44.05),
    "opentrons_24_aluminumblock_nest_2ml_snapcap": Labware(24, 2000, 39.28),
    "opentrons_24_tuberack_eppendorf_1.5ml_safelock_snapcap": Labware(24, 1500, 37.8),
    "opentrons_24_tuberack_eppendorf_2ml_safelock_snapcap": Labware(24, 2000, 39.1),
    "opentrons_24_tuberack_generic_2ml_screwcap": Labware(24, 2000, 42),
    "opentrons_24_tuberack_nest_0.5ml_screwcap": Labware(24, 500, 25.2),
    "opentrons_24_tuberack_nest_1.5ml_screwcap": Labware(24, 1500, 43.9),
    "opentrons_24_tuberack_nest_1.5ml_snapcap": Labware(24, 1500, 37.9),
    "opentrons_24_tuberack_nest_2ml_screwcap": Labware(24, 2000, 44.05),
    "opentrons_24_tuberack_nest_2ml_snapcap": Labware(24, 2000, 39.28),
    "opentrons_96_aluminumblock_biorad_wellplate_200ul": Labware(96, 200, 14.81),
    "opentrons_96_aluminumblock_generic_pcr_strip_200ul": Labware(96, 200, 20.3),
    "opentrons_96_aluminumblock_nest_wellplate_100ul": Labware(96, 100, 14.78),
    "opentrons_96_wellplate_200ul_pcr_full_skirt": Labware(96, 200, 14.95),
    "smc_384_read_plate": Labware(384, 126, 12.71),
    "thermoscientific_96_wellplate_800ul": Labware(96, 800, 27),
    "thermoscientific_abgene_96_wellplate_1.2ml": Labware(96, 1200, 21),
    "thermoscientificnunc_96_wellplate_1300ul": Labware(96, 1300, 29.1),
    "thermoscientificnunc_96_wellplate_2000ul": Labware(96, 2000, 41.5),
    "usascientific_96_wellplate_2.4ml_deep": Labware(96, 2400, 41.3),
}

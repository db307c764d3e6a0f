"""The profiles that come with the product. Only the Packard's procedure has a source: the paper."""

from __future__ import annotations

from dataclasses import replace

from robots.engine.profiles import Labware, Profile, WashStep

DEEP_96 = Labware("96-well deep-well plate, 2 ml", 8, 12, 9, 2000, dead_ul=100, fill_ul=1900)
DEEP_384 = Labware("384-well deep-well plate, 240 µl", 16, 24, 4.5, 240, dead_ul=20, fill_ul=200)
TUBES_24 = Labware("Rack of 24 tubes of 50 ml", 4, 6, 32, 50_000)
PLATE_96 = Labware("96-well plate, 360 µl", 8, 12, 9, 360)

PAPER_WASH = (
    WashStep("rinse", "distilled water", 5000, 5),
    WashStep("sterilise", "0.525% sodium hypochlorite", 1000, 12),
    WashStep("rinse", "sterile water", 5000, 8),
    WashStep("clean_outside", "water in the cups", 0, 8),
)

PACKARD = Profile(
    robot="ham",
    tips=4,
    max_spacing_mm=40,
    syringe_ul=1000,
    min_transfer_ul=2,
    source_places=1,
    pool_places=4,
    tip_handling="wash",
    multi_dispense=True,
    order_for_tips=False,
    timing_basis="Timings are set so that the paper's run takes its 12 hours, half of it washing. "
    "They were not measured.",
    plate_96=DEEP_96,
    plate_384=DEEP_384,
    pool_rack=TUBES_24,
    pick_plate=PLATE_96,
    wash=PAPER_WASH,
)

_WASHED = Profile(
    robot="winprep",
    tips=4,
    max_spacing_mm=40,
    syringe_ul=1000,
    min_transfer_ul=2,
    source_places=6,
    pool_places=4,
    tip_handling="wash",
    plate_96=DEEP_96,
    plate_384=DEEP_384,
    pool_rack=TUBES_24,
    pick_plate=PLATE_96,
    wash=PAPER_WASH,
)
_DISPOSABLE = replace(_WASHED, tips=8, tip_handling="change", wash=(), tip_places=5)

_ECHO = Profile(
    robot="echo",
    tips=1,
    syringe_ul=10,
    min_transfer_ul=0.0025,
    step_ul=0.0025,
    source_places=1,
    pool_places=1,
    tip_handling="none",
    suspend_times=0,
    aspirate_s=0.1,
    dispense_s=0.1,
    flow_ul_per_s=1,
    plate_96=None,
    plate_384=Labware("384-well Echo source plate", 16, 24, 4.5, 65, 20, 60, "384PP_AQ_BP"),
    # The destination hangs upside down, so it is not filled to the brim.
    pool_rack=Labware("96-well PCR plate, filled to 50 µl", 8, 12, 9, 50),
    pick_plate=Labware("96-well PCR plate, filled to 50 µl", 8, 12, 9, 50),
)

_OT2 = Profile(
    robot="ot2",
    tips=1,
    syringe_ul=1000,
    min_transfer_ul=100,
    source_places=1,
    pool_places=8,
    tip_places=2,
    tip_handling="change",
    multi_dispense=True,
    clean_every_cycle=False,
    flow_ul_per_s=275,
    suspend_s=12,
    plate_96=replace(DEEP_96, robot_name="nest_96_wellplate_2ml_deep"),
    plate_384=replace(DEEP_384, robot_name="greiner_384_wellplate_240ul"),
    pool_rack=Labware(
        "Rack of 6 tubes of 50 ml", 2, 3, 35, 50_000, robot_name="opentrons_6_tuberack_falcon_50ml_conical"
    ),
    pick_plate=replace(PLATE_96, robot_name="corning_96_wellplate_360ul_flat"),
)

DEFAULT = "packard-204"
SHIPPED: dict[str, tuple[str, Profile]] = {
    DEFAULT: ("Packard MultiPROBE 204", PACKARD),
    "janus": ("MultiPROBE II or JANUS", _WASHED),
    "tecan": ("Tecan EVO or Fluent", replace(_WASHED, robot="gwl", tips=8, max_spacing_mm=38)),
    "hamilton": (
        "Hamilton STAR",
        replace(_DISPOSABLE, robot="hamilton", max_spacing_mm=300, even_spacing=False),
    ),
    "biomek": ("Beckman Biomek, Span-8", replace(_DISPOSABLE, robot="biomek", max_spacing_mm=20)),
    "echo-650": ("Echo 650", _ECHO),
    "echo-525": ("Echo 525", replace(_ECHO, min_transfer_ul=0.025, step_ul=0.025, flow_ul_per_s=5)),
    "ot2": ("Opentrons OT-2, P1000", _OT2),
    "ot2-p20": (
        "Opentrons OT-2, P20",
        replace(_OT2, syringe_ul=20, min_transfer_ul=1, flow_ul_per_s=7.6),
    ),
    "flex": ("Opentrons Flex", replace(_OT2, robot="flex", min_transfer_ul=5)),
}

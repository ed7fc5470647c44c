"""Our readings of what the protocols leave open. A rig may change them; every verdict records them."""

from collections.abc import Mapping
from typing import Any, Literal

from pydantic import BaseModel, ConfigDict, Field, ValidationError


class Model(BaseModel):
    """A table of the rig: unknown keys and values of the wrong type are errors."""

    model_config = ConfigDict(extra="forbid", frozen=True, strict=True, allow_inf_nan=False)


class LssSettings(Model):
    arc_radius: float = Field(1200.0, ge=100)  # m; Euro NCAP's, the text gives none
    start_offset: float = Field(0.0, ge=-1, le=1)  # m left of the lane's centre
    steer_point: float | None = None  # m along the track, where the arc starts
    ldw_limit: float = Field(-0.3, ge=-2, le=1)  # m DTLE; C-IASI 2020
    ldp_limit: float = Field(-0.3, ge=-2, le=1)  # m DTLE; Euro NCAP
    ldp_yaw_rate: float = Field(0.5, gt=0)  # deg/s back at the limit, which shows a late intervention
    driver_steering_rate: float = Field(50.0, gt=0)  # deg/s; with no signal on, faster steering is a rescue
    # km/h, as the maker declares them; above 72 they set the test speed.
    ldw_activation_speed: float | None = Field(None, gt=0, le=150)
    ldp_activation_speed: float | None = Field(None, gt=0, le=150)
    arc_allowance: float = Field(0.3, ge=0, le=1)  # s before t_steer by which items d and e have ended
    elk_impact_tolerance: float = Field(1.0, gt=0, le=3)  # m either side of the rear axle
    eye_point: float = Field(2.0, gt=0, le=4)  # m from the front bumper back to line C
    bsd_delay: float = Field(0.3, ge=0, le=1)  # s after line B by which BSD warns
    bsd_release: float = Field(3.0, ge=0, le=10)  # m from line D to the target's rear, by which it is off


class CaSettings(Model):
    driver_steers: bool = True  # the lateral tolerance holds only then
    stop_within: float = Field(50.0, gt=0)  # m; a stop further back was not a stop for the target
    cut_out_path_tolerance: float = Field(0.2, gt=0)  # m beside the path of tables 7 and 9
    placement_tolerance: float = Field(5.0, gt=0)  # m along the lane, for the car in the curve and the signs
    line_edge: Literal["outer", "inner"] = "outer"  # a tyre beyond this edge has crossed the line
    curve_time_from: Literal["entry", "arc"] = "entry"  # where the 5 s in the curve begin
    warning_grace: float = Field(1.0, ge=0, le=1)  # s after crossing a line in which a warning still counts
    lane_change_wait: float = Field(10.0, ge=2, le=60)  # s after the request; no change by then is none
    blind_spot: float = Field(3.0, ge=0)  # m that it reaches behind the SV's rear
    lane_change_room: float = Field(6.0, gt=0)  # m lengthwise, from which the SV has avoided the target
    settling_time: float = Field(60.0, gt=0, le=90)  # s that the SV has to reach steady following
    running_wide: float = Field(5.0, ge=0)  # s; a car that would cross a line within this is running wide
    driver_steering: float = Field(40.0, gt=0)  # deg/s; a wheel that turns faster is the driver's doing
    lane_change_steering: float = Field(100.0, gt=0)  # deg/s; the same while the SV changes lane
    sign_deadlines: Literal["after", "before"] = "after"  # the front passes the sign


class FsraSettings(Model):
    stop_within: float = Field(50.0, gt=0)  # m; a stop further back was not a stop for the target
    takeover_ttc: float = Field(2.5, gt=0)  # s; steering away at this TTC or less is a failure, not an abort
    target_accel_tolerance: float = Field(0.25, gt=0)  # m/s², braking and driving off; IVISTA CA's
    cut_in_gap_tolerance: float = Field(0.3, gt=0)  # s around the time gap of tables 6 and 7
    min_lateral_speed: float = Field(0.35, gt=0)  # m/s, of a target that cuts in or out
    max_lateral_speed: float = Field(0.85, gt=0)
    settling_time: float = Field(30.0, gt=0, le=90)  # s that the SV has to reach steady following
    resume_time: float = Field(20.0, gt=0, le=90)  # s after a cut-out, to reach the set speed
    restart_time: float = Field(5.0, gt=0, le=30)  # s after the target, to drive off
    cruise_tolerance: float = Field(2.0, gt=0)  # km/h that the SV may lose while it passes the truck


class AebsSettings(Model):
    cutoff: float = Field(6.0, ge=2, le=20)  # Hz, for decelerations; the text names no filter
    start_tolerance: float = Field(5.0, gt=0)  # m, on the clearance at which a target brakes
    decel_tolerance: float = Field(0.3, gt=0)  # m/s², on its deceleration
    cut_in_tolerance: float = Field(0.5, gt=0)  # s of closing, on the clearance at which a cut-in starts
    impact_tolerance: float = Field(0.5, gt=0)  # m from the centre of the SV's front to a crossing target
    angle_tolerance: float = Field(10.0, gt=0, le=30)  # deg, on a target's direction and the SV's turn
    walk_time: float = Field(1.5, gt=0, le=10)  # s before the meeting, by which a pedestrian is at speed
    occluder_gap: float = Field(8.0, gt=0)  # m from the lorry's front to the pedestrian's path
    turn_reach: float = Field(30.0, gt=0, le=100)  # m from the end of the SV's turn to the pedestrian
    escape_ttc: float = Field(2.0, gt=0, le=3)  # s; a driver may steer away from a system that never brakes
    unwarned_slowing: float = Field(0.15, ge=0, lt=1)  # of its speed that a system may take off unannounced
    glancing_in_curves: Literal["offset", "centred"] = "offset"  # tables 40 and 45 give no overlap there


class Settings(Model):
    max_gap: float = Field(0.05, gt=0, le=2)  # s, in a position stream
    speed_tolerance: float = Field(2.0, gt=0)  # km/h, where a protocol sets none
    straight_radius: float = Field(2000.0, gt=0)  # m; a tighter track is not a straight
    averaging: Literal["moving", "blocks"] = "moving"
    jerk_on_release: bool = False
    aeb_decel: float = Field(6.0, gt=0)  # m/s², filtered and not averaged
    braked_decel: float = Field(0.5, gt=0)  # m/s² by which a car that has braked is slowing at that moment
    lateral_tolerance: float = Field(0.2, gt=0)  # m, where a protocol sets none
    radius_tolerance: float = Field(0.05, gt=0, lt=1)  # of a curve's radius
    following_tolerance: float = Field(2.0, gt=0)  # km/h between two vehicles in steady following
    following_time: float = Field(3.0, gt=0, le=30)  # s for which it has to last
    following_gap: float = Field(4.0, gt=0)  # s; a vehicle further back is not following
    following_drift: float = Field(0.3, gt=0)  # km/h per s; a speed that changes faster is not steady
    following_ttc: float = Field(30.0, ge=0)  # s; with contact any nearer, the SV is still closing
    stop_time: float = Field(1.0, gt=0, le=1.2)  # s for which a standstill has to last
    stop_creep: float = Field(0.05, gt=0)  # m that a vehicle may advance in that time
    room_to_spare: float = Field(1.0, gt=0)  # m to the target, for data that ends with the stop
    parting_distance: float = Field(5.0, gt=0)  # m by which the range grows when the vehicles part
    watch_time: float = Field(120.0, ge=0, le=300)  # s after the end in which contact still counts
    evasion_offset: float = Field(1.0, gt=0)  # m off the lane's centre, at which the driver has steered away
    threshold_time: float = Field(0.2, gt=0, le=0.3)  # s for which a deceleration has to be held
    warning_time: float = Field(0.2, gt=0, le=0.3)  # s for which a warning is on before a driver notices it
    warning_pause: float = Field(0.7, ge=0, le=1)  # s between two pulses of one warning
    negative_overlap: Literal["right", "left"] = "right"  # the side on which that puts the target
    ivista_lss: LssSettings = Field(default_factory=LssSettings, alias="ivista-lss")
    ivista_ca: CaSettings = Field(default_factory=CaSettings, alias="ivista-ca")
    tiaa_fsra: FsraSettings = Field(default_factory=FsraSettings, alias="tiaa-fsra")
    its_aebs: AebsSettings = Field(default_factory=AebsSettings, alias="its-aebs")

    def of(self, protocol: str) -> dict[str, Any]:
        """The common settings and one protocol's own, by name."""
        values = self.model_dump(by_alias=True)
        common = {name: value for name, value in values.items() if not isinstance(value, dict)}
        return common | dict(values.get(protocol, {}))

    def changed(self, protocol: str, changes: Mapping[str, Any]) -> "Settings":
        """With other values for some of those that `of` gives. Raises ValueError."""
        if not changes:
            return self
        values, known = self.model_dump(by_alias=True), self.of(protocol)
        for name, value in changes.items():
            if name not in known:
                raise ValueError(f"settings.{name}: the settings of {protocol} are {', '.join(known)}")
            (values[protocol] if name in values[protocol] else values)[name] = value
        try:
            return Settings.model_validate(values)
        except ValidationError as error:
            raise ValueError(f"settings.{error.errors()[0]['loc'][-1]}: {error.errors()[0]['msg']}") from None

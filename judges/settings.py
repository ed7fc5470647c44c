"""Our readings of what the protocols leave open. A rig may change them; every verdict records them."""

from typing import Any, Literal

from pydantic import BaseModel, ConfigDict, Field


class Model(BaseModel):
    """A table of the rig: unknown keys and values of the wrong type are errors."""

    model_config = ConfigDict(extra="forbid", frozen=True, strict=True, allow_inf_nan=False)


class LssSettings(Model):
    arc_radius: float = Field(1200.0, ge=100)  # m; Euro NCAP's, the text gives none
    start_offset: float = Field(0.0, ge=-1, le=1)  # m left of the lane's centre
    steer_point: float | None = None  # m along the track, where the arc starts
    ldw_limit: float = Field(-0.3, ge=-2, le=1)  # m DTLE; C-IASI 2020
    ldp_limit: float = Field(-0.3, ge=-2, le=1)  # m DTLE; Euro NCAP
    ldp_yaw_rate: float = Field(0.5, gt=0)  # deg/s back towards the lane that shows an intervention
    # km/h, as the maker declares them; above 72 they set the test speed.
    ldw_activation_speed: float | None = Field(None, gt=0, le=150)
    ldp_activation_speed: float | None = Field(None, gt=0, le=150)


class CaSettings(Model):
    driver_steers: bool = True  # the lateral tolerance holds only then
    stop_within: float = Field(50.0, gt=0)  # m; a stop further back was not a stop for the target


class Settings(Model):
    max_gap: float = Field(0.05, gt=0, le=2)  # s, in a position stream
    speed_tolerance: float = Field(2.0, gt=0)  # km/h, where a protocol sets none
    straight_radius: float = Field(2000.0, gt=0)  # m; a tighter track is not a straight
    averaging: Literal["moving", "blocks"] = "moving"
    jerk_on_release: bool = False
    aeb_decel: float = Field(6.0, gt=0)  # m/s², filtered and not averaged
    braked_decel: float = Field(0.5, gt=0)  # m/s², mean over half a second
    ivista_lss: LssSettings = Field(default_factory=LssSettings, alias="ivista-lss")
    ivista_ca: CaSettings = Field(default_factory=CaSettings, alias="ivista-ca")

    def of(self, protocol: str) -> dict[str, Any]:
        """The common settings and one protocol's own, by name."""
        values = self.model_dump(by_alias=True)
        common = {name: value for name, value in values.items() if not isinstance(value, dict)}
        return common | dict(values.get(protocol, {}))

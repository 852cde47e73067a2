"""The `[propagation]` section."""

from collections.abc import Callable
from pathlib import Path
from typing import Any, ClassVar, Literal, Self

from pydantic import field_validator, model_validator

from cdma_gis.common.errors import InputError, some, suggestion
from cdma_gis.common.notes import Note, warn
from cdma_gis.common.section import Section, hints_of, setting
from cdma_gis.propagation.clutter import ClutterClass, Environment, Legend, preset_classes

MODELS = (
    "auto",
    "power-law",
    "free-space",
    "hata",
    "cost231-hata",
    "walfisch-ikegami",
    "tr25942",
    "tr38901",
    "lee",
    "spm",
    "delta-bullington",
)
MOST_BUILDING_WEIGHT_DB = 30
_WITH_ENVIRONMENT = ("auto", "hata", "cost231-hata", "walfisch-ikegami", "tr38901", "lee")
_EMPIRICAL = (*(name for name in MODELS if name not in ("free-space", "delta-bullington")), "function")


def _for_models(*models: str, advanced: bool = False, needs: str | None = None) -> dict[str, Any]:
    """The hints of a key that applies to these models alone."""
    return {"models": list(models), "advanced": advanced} | ({"needs": needs} if needs else {})


def _needs_key(key: str) -> dict[str, Any]:
    """The hints of an advanced key that has an effect only when another is set."""
    return {"advanced": True, "needs": key}


class Propagation(Section):
    """How a signal weakens with distance.

    `model` is a model's name, the file that `calibrate` wrote, or a function. A function returns the loss
    in dB. It may take `distance_km`, an array, and the numbers `freq_mhz`, `height_m` and `receiver_height_m`,
    by those names in any order. Required arguments with other names get them by position, in that order.

    Examples
    --------
    >>> import cdma_gis as cg
    >>> cg.Propagation(model="cost231-hata", environment="suburban").receiver_height_m
    1.5
    >>> import numpy as np
    >>> own = cg.Propagation(model=lambda distance_km, height_m: 150 + 35 * np.log10(distance_km / height_m))
    """

    section: ClassVar[str] = "propagation"

    model: str | Callable[..., Any] = setting(
        "auto",
        "The path-loss model, or a calibrated model's file. auto is hata up to 1500 MHz and cost231-hata above.",
        ui={"choices": list(MODELS)},
    )
    environment: Environment = setting(
        "urban",
        "urban is a medium city, metropolitan a large city's centre.",
        ui=_for_models(*_WITH_ENVIRONMENT),
    )
    large_city: bool = setting(
        False,
        "Use the large city's receiver-height term in every environment, as some tools do.",
        ui=_for_models("hata", advanced=True),
    )
    alpha: float = setting(4.0, "The path-loss exponent.", ui=_for_models("power-law"), gt=0, le=10)
    loss_1km_db: float = setting(128.1, "The loss at 1 km.", ui=_for_models("power-law"), ge=0, le=250)
    line_of_sight: bool = setting(
        False, "Use the model's line-of-sight form everywhere.", ui=_for_models("walfisch-ikegami", "tr38901")
    )
    roof_height_m: float | None = setting(
        None,
        "The mean height of the roofs. Default: 15, or 5 for rma.",
        ui=_for_models("walfisch-ikegami", "tr25942", "tr38901"),
        gt=0,
        le=200,
    )
    street_width_m: float | None = setting(
        None,
        "Default: half the building spacing, or 20 for rma.",
        ui=_for_models("walfisch-ikegami", "tr38901"),
        gt=0,
    )
    building_spacing_m: float = setting(
        30.0, "From centre to centre.", ui=_for_models("walfisch-ikegami"), gt=0
    )
    street_angle_deg: float = setting(
        90.0, "Between the street and the path.", ui=_for_models("walfisch-ikegami"), ge=0, le=90
    )
    deployment: Literal["uma", "umi", "rma"] | None = setting(
        None, "Default: uma in a city, rma in suburban and open country.", ui=_for_models("tr38901")
    )
    lee_area: Literal["open", "suburban", "newark", "philadelphia", "new-york", "tokyo"] | None = setting(
        None,
        "Default: by environment, with philadelphia for urban and tokyo for metropolitan.",
        ui=_for_models("lee"),
    )
    k1: float | None = setting(
        None, "The constant. Default: Hata's, at each frequency.", ui=_for_models("spm")
    )
    k2: float = setting(44.9, "Times lg of the distance in metres.", ui=_for_models("spm"))
    k3: float = setting(5.83, "Times lg of the effective mast height.", ui=_for_models("spm"))
    k5: float = setting(-6.55, "Times lg distance times lg effective mast height.", ui=_for_models("spm"))
    k6: float = setting(0.0, "Times the receiver's height.", ui=_for_models("spm"))
    k7: float = setting(0.0, "Times lg of the receiver's height.", ui=_for_models("spm"))

    receiver_height_m: float = setting(1.5, "Above the ground.", ui={"advanced": True}, ge=0.1, le=1000)
    max_distance_km: float = setting(
        30.0,
        "A sector farther than this from a pixel adds nothing to it.",
        ui={"advanced": True},
        ge=0.02,
        le=2000,
    )
    extra_loss_db: float = setting(0.0, "Body or building loss, on every link.", ge=-50, le=100)
    offset_db: float = setting(
        0.0, "A correction added to the model.", ui={"advanced": True}, ge=-100, le=100
    )
    slope_db: float = setting(
        0.0, "A correction for each decade of distance from 1 km.", ui={"advanced": True}, ge=-100, le=100
    )
    calibration: str | None = setting(
        None, "The calibrated model that these values came from.", ui={"hidden": True}
    )
    local: Path | Any = setting(
        None,
        "A calibrated model's correction along the roads driven: its file, or what calibrate returned.",
        ui={"hidden": True, "path": "file"},
        union_mode="left_to_right",
    )

    dem: Path | list[Path] | None = setting(
        None,
        "Ground heights: a raster, a list of rasters, or a folder or a zip of tiles.",
        ui={"path": "raster"},
    )
    dem_nodata: float | None = setting(
        None, "A value that marks missing ground, if the files do not declare it.", ui=_needs_key("dem")
    )
    dem_crs: str | None = setting(
        None,
        "The coordinate system of terrain files that do not say, such as EPSG:27700.",
        ui=_needs_key("dem"),
    )
    dem_band: int | None = setting(
        None, "The band of heights. Default: the first.", ui=_needs_key("dem"), ge=1
    )
    dem_unit: Literal["m", "dm", "cm", "ft"] | None = setting(
        None, "The unit of the heights. Default: what the files declare, else metres.", ui=_needs_key("dem")
    )
    dem_noise_m: float | None = setting(
        None,
        "The DEM's random error, which an empirical model must not take for hills. Default: measured at each place.",
        ui=_for_models(*_EMPIRICAL, advanced=True, needs="dem"),
        ge=0,
        le=10,
    )
    sea_level_m: float | None = setting(
        None,
        "Lower ground is water at this height: 0 for a DEM with a sea bed.",
        ui=_needs_key("dem"),
        ge=-500,
        le=9000,
    )
    diffraction_weight: float = setting(
        0.7,
        "The share of the terrain's diffraction loss that is added to an empirical model (K4 in spm).",
        ui=_for_models(*_EMPIRICAL, advanced=True, needs="dem"),
        ge=0,
        le=2,
    )
    effective_height: Literal["mean-ground", "receiver-ground", "mast"] = setting(
        "mean-ground",
        "An empirical model's mast height counts from the path's mean ground, the receiver's, or the mast's.",
        ui=_for_models(*_EMPIRICAL, advanced=True, needs="dem"),
    )
    profile_step_m: float | None = setting(
        None,
        "The spacing of a terrain profile's points. Default: the DEM's pixel, and at least 30.",
        ui={"advanced": True, "needs": "dem"},
        ge=1,
        le=5000,
    )
    missing_ground_m: float | None = setting(
        None,
        "The height to assume where the DEM has none, as 0 for the sea. Default: see bridge_ground.",
        ui={"advanced": True, "needs": "dem"},
        ge=-500,
        le=9000,
    )
    bridge_ground: Literal["outside-map", "everywhere", "nowhere"] | None = setting(
        None,
        "Where missing ground is bridged from the nearest known ground; elsewhere it is an error. "
        "Default: outside-map.",
        ui=_needs_key("dem"),
    )

    clutter: Path | list[Path] | None = setting(
        None,
        "Land cover: a raster of classes, a list of rasters, or a folder or a zip of tiles.",
        ui={"path": "raster"},
    )
    clutter_preset: Legend | None = setting(
        None,
        "The raster's legend. Default: the one that fits its values, unless clutter_classes is given.",
        ui={"needs": "clutter"},
    )
    clutter_classes: dict[int, ClutterClass] = setting(
        {},
        "An environment and a loss for each raster value, over the preset's.",
        ui={"advanced": True, "needs": "clutter"},
    )
    clutter_radius_m: float | None = setting(
        None,
        "The surroundings that set a place's environment and loss; 0 for the class under it alone. "
        "Default: 360, or more for pixels over 80 m.",
        ui=_needs_key("clutter"),
        ge=0,
        le=3000,
    )
    clutter_nodata: float | None = setting(
        None,
        "A value that marks missing land cover, if the files do not declare it.",
        ui=_needs_key("clutter"),
    )
    clutter_crs: str | None = setting(
        None, "The coordinate system of land-cover files that do not say.", ui=_needs_key("clutter")
    )
    clutter_band: int | None = setting(
        None, "The band of classes, as of one year. Default: the first.", ui=_needs_key("clutter"), ge=1
    )

    buildings: Path | list[Path] | None = setting(
        None,
        "Building footprints, with height_m if it is known, or a raster of heights above the ground.",
        ui={"path": "any", "advanced": True},
    )
    building_weight_db: float = setting(
        7.0,
        "Times lg(1 + depth / 10 m), where depth is the ray's length below roofs. Calibration fits it.",
        ui=_needs_key("buildings"),
        ge=0,
        le=MOST_BUILDING_WEIGHT_DB,
    )

    shadowing_db: float | None = setting(
        None, "The standard deviation of shadowing. It adds the layers of coverage probability.", ge=0, le=20
    )
    shadowing_correlation: float = setting(
        0.5,
        "Between two sites' shadowing at one place.",
        ui={"advanced": True, "needs": "shadowing_db"},
        ge=0,
        le=1,
    )

    antenna_mirror: bool = setting(
        False, "Read pattern files' horizontal angles anticlockwise.", ui={"advanced": True}
    )
    splat_ratio: Literal["field", "power"] | None = setting(
        None,
        "What .az and .el files hold. Default: field, unless an .ant file of the same name shows otherwise.",
        ui={"advanced": True},
    )

    @model_validator(mode="before")
    @classmethod
    def _open_calibrated(cls, values: Any) -> Any:
        return with_calibrated(values) if isinstance(values, dict) else values

    @field_validator("dem_crs", "clutter_crs", mode="before")
    @classmethod
    def _crs_as_text(cls, crs: Any) -> Any:
        return crs.to_string() if hasattr(crs, "to_wkt") else crs

    @field_validator("model")
    @classmethod
    def _known_model(cls, model: Any) -> Any:
        if isinstance(model, str) and model not in MODELS:
            raise InputError(f"propagation.model = '{model}' is not a model. {suggestion(model, MODELS)}")
        return model

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.model == "delta-bullington" and not self.dem:
            raise InputError(
                "propagation.model = 'delta-bullington' needs ground heights. Set propagation.dem."
            )
        if self.model == "walfisch-ikegami" and self.receiver_height_m >= self._city_roof_m:
            raise InputError(
                f"propagation.receiver_height_m = {self.receiver_height_m:g} is not under the roofs "
                f"({self._city_roof_m:g} m), as walfisch-ikegami needs. Lower it, or raise roof_height_m."
            )
        return self

    @property
    def _city_roof_m(self) -> float:
        return self.roof_height_m or 15.0


def _keys_for(model: str) -> list[str]:
    """The keys, other than `model`, that can have an effect with this model."""
    fields = Propagation.model_fields
    return [key for key in fields if key != "model" and model in hints_of(fields[key]).get("models", [model])]


class Hata(Propagation):
    """The Okumura-Hata model: short for `Propagation(model="hata")`.

    Examples
    --------
    >>> import cdma_gis as cg
    >>> cg.Hata(environment="suburban").model
    'hata'
    """

    def __init__(self, /, **values: Any) -> None:
        super().__init__(**{"model": "hata"} | values)

    @classmethod
    def _keys_in_help(cls) -> list[str]:
        return _keys_for("hata")


class PowerLaw(Propagation):
    """A loss that grows as a power of the distance: short for `Propagation(model="power-law")`.

    Examples
    --------
    >>> import cdma_gis as cg
    >>> cg.PowerLaw(alpha=3.5, loss_1km_db=130).model
    'power-law'
    """

    def __init__(self, /, **values: Any) -> None:
        super().__init__(**{"model": "power-law"} | values)

    @classmethod
    def _keys_in_help(cls) -> list[str]:
        return _keys_for("power-law")


def is_model_file(model: object) -> bool:
    """Whether `model` names a calibrated model's file."""
    return isinstance(model, Path) or (isinstance(model, str) and model.lower().endswith(".toml"))


def with_calibrated(values: dict[str, Any]) -> dict[str, Any]:
    """If `model` names a calibrated model's file, return the settings with that file's keys in its place."""
    if not is_model_file(path := values.get("model", "")):
        return values
    from cdma_gis.propagation.calibrated import read_model

    fitted = read_model(Path(path))
    legend = values.get("clutter_preset")
    fitted_legend = fitted.get("clutter_preset")
    if legend and "clutter_classes" in fitted and str(legend).lower() != fitted_legend:
        raise InputError(
            f"{path} was fitted to the land-cover classes of {fitted_legend or 'a legend of its own'}, and "
            f"propagation.clutter_preset is '{legend}'. Use that land cover, or calibrate again with this one."
        )
    # A key that the calibration left at its default must not be taken from the scenario either.
    kept = {
        key: value
        for key, value in values.items()
        if "models" not in _key_hints(key) or "needs" in _key_hints(key)
    }
    kept.pop("local", None)  # it corrects the model that it was fitted with
    merged = kept | fitted
    lost = [
        key for key in values if key not in ("model", "clutter_classes") and merged.get(key) != values[key]
    ]
    if lost:
        text = f"{path} replaces the scenario's {some(lost, 20)}. To vary a calibrated model, use --set or Scenario.update."
        warn([Note("idle-setting", text, keys=tuple(f"propagation.{key}" for key in lost))])
    return merged | {"calibration": str(path)}


def model_name(settings: Propagation) -> str:
    """The model's name; `function` for a user's own."""
    return settings.model if isinstance(settings.model, str) else "function"


def _key_hints(key: str) -> Any:
    return hints_of(Propagation.model_fields.get(key))


def applies(settings: Propagation, key: str) -> bool:
    """Whether a key has any effect, given the model and the other keys."""
    ui = _key_hints(key)
    if "needs" in ui and getattr(settings, ui["needs"]) is None:
        return False
    return model_name(settings) in ui.get("models", [model_name(settings)])


def clutter_preset(settings: Propagation) -> str | None:
    """The legend in force; None when the user's classes are all that there is."""
    return settings.clutter_preset or (None if settings.clutter_classes else "worldcover")


def clutter_classes(settings: Propagation) -> dict[int, ClutterClass]:
    """The classes in force, by raster value."""
    preset = clutter_preset(settings)
    classes = preset_classes(preset) if preset else {}
    for code, given in settings.clutter_classes.items():
        classes[code] = classes.get(code, given).replace(**given.model_dump(exclude_unset=True))
    return classes


def model_keys(settings: Propagation) -> dict[str, Any]:
    """The keys that define the model itself, apart from any one study's files and limits."""
    own = [key for key in Propagation.model_fields if "models" in _key_hints(key) and key != "dem_noise_m"]
    keys = {
        key: getattr(settings, key)
        for key in ("model", *own, "offset_db", "slope_db", "clutter_radius_m", "building_weight_db")
        if applies(settings, key)
    }
    if settings.clutter:
        keys["clutter_preset"] = clutter_preset(settings)
        keys["clutter_classes"] = {
            str(code): each.model_dump(exclude_none=True) for code, each in clutter_classes(settings).items()
        }
    return {key: value for key, value in keys.items() if value is not None}

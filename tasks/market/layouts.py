"""The publishers' own words, shared by the parsers and the synthetic files."""

from models.markets.jepx import AREA_NAMES_JA
from models.markets.products import COMPOSITE, EPRX_PRODUCTS, PRIMARY_OFFLINE

# A line above the header. A file that has it can only be stored among other synthetic files.
SYNTHETIC_MARK = "SYNTHETIC DATA invented by koma - not market data"

SPOT_PRICE_HEADERS = {
    "system": "システムプライス(円/kWh)",
    **{area: f"エリアプライス{name}(円/kWh)" for area, name in AREA_NAMES_JA.items()},
}

OUTLOOK_HEADERS = {
    "demand_mw": "エリア需要(MW)",
    "supply_mw": "エリア供給力(MW)",
    "reserve_margin_pct": "広域予備率(%)",
}
# OCCTO reports on it, but it has no link to the other areas and no JEPX price.
OKINAWA = "沖縄"

WEATHER_HEADERS = ("area", "issued_at", "date", "slot", "radiation_w_per_m2", "temperature_c")
BULLETIN_HEADERS = {
    "weather_code": "weather_code",
    **{f"rain_{hour:02}_pct": f"pop_{hour:02}" for hour in (0, 6, 12, 18)},
    "low_c": "tmin_c",
    "high_c": "tmax_c",
}
OPEN_METEO_VARIABLES = {
    "radiation_w_per_m2": "shortwave_radiation",
    "temperature_c": "temperature_2m",
}
# Of the archive's leads, the shortest that is out before the gate for all 48 slots.
OPEN_METEO_ARCHIVED = "_previous_day2"

EPRX_TITLES = {
    "primary": "一次調整力",
    "primary_offline": "一次オフライン",
    "secondary1": "二次調整力1",
    "secondary2": "二次調整力2",
    "tertiary1": "三次調整力1",
    "tertiary2": "三次調整力2",
    "composite": "複合商品",
}
EPRX_CODES = {p.name: p.eprx_code for p in (*EPRX_PRODUCTS.values(), COMPOSITE, PRIMARY_OFFLINE)}
EPRX_STAGES = {"prompt": "速報値", "final": "確報値"}
# 電源属地別 is by where the plant stands, which is the generator's view.
EPRX_LABELS = {
    "required_mw": "募集量（TSO別）[MW]",
    "offered_mw": "応札量合計（電源属地別）[MW]",
    "awarded_mw": "落札量合計（電源属地別）[MW]",
    "high_jpy_per_kw_slot": "最高落札価格（電源属地別）[円/kW・30分]",
    "low_jpy_per_kw_slot": "最低落札価格（電源属地別）[円/kW・30分]",
    "mean_jpy_per_kw_slot": "平均落札価格（電源属地別）[円/kW・30分]",
}

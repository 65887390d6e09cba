"""Small market files typed out in the published layouts, with figures that show their place.

They are written apart from koma's own synthetic files, so that the two cannot share a mistake.
"""

import io
import zipfile
from datetime import timedelta

from tasks.market.ingest import ingest_files

AREAS_JA = ["北海道", "東北", "東京", "中部", "北陸", "関西", "中国", "四国", "九州"]
AREAS_CSV = ",".join(AREAS_JA)


def spot_lines(days=("2026/08/19",)):
    """The price is 10 + the area's code + slot / 100; the system's code is 0."""
    areas = ",".join(f"エリアプライス{name}(円/kWh)" for name in AREAS_JA)
    header = f"受渡日,時刻コード,約定総量(kWh),システムプライス(円/kWh),{areas},売りブロック(kWh)"
    return [header] + [
        f"{day},{slot},15000000,{','.join(f'{10 + code}.{slot:02}' for code in range(10))},2000000"
        for day in days
        for slot in range(1, 49)
    ]


def outlook_lines(day="2026/08/20"):
    """Demand is 1,000 times the area's code + slot, and supply is 500 more."""
    header = (
        "対象年月日,区分名,時刻,ブロックNo,エリア名,広域予備率(%),エリア需要(MW),エリア供給力(MW)"
    )
    return ['"2026/08/18 17:40 UPDATE"', header] + [
        f'"{day}","***","{slot // 2:02}:{slot % 2 * 30:02}","1","{name}","-1.25",'
        f'"{1000 * code + slot}","{1000 * code + slot + 500}"'
        for slot in range(1, 49)
        for code, name in enumerate([*AREAS_JA, "沖縄"], start=1)
    ]


def _block(lead, number, word="落札", mean=2):
    """Hokkaido is awarded nothing. Elsewhere the mean price is `mean` + block / 100."""
    figures = {
        "募集量（TSO別）[MW]": 100,
        "応札量合計（電源属地別）[MW]": 80,
        f"{word}量合計（電源属地別）[MW]": 60,
        f"最高{word}価格（電源属地別）[円/kW・30分]": 19.51,
        f"最低{word}価格（電源属地別）[円/kW・30分]": 0.5,
        f"平均{word}価格（電源属地別）[円/kW・30分]": f"{mean}.{number:02}",
        f"平均{word}価格（TSO別）[円/kW・30分]": 9.99,
    }
    return [
        f"{lead},{label},{0 if word in label else value},{','.join([str(value)] * 9)}"
        for label, value in figures.items()
    ]


def awards_lines(day="20250601", blocks=8, final=False, product="三次調整力1"):
    """In a final file the mean is 3 and not 2."""
    lines = [
        "H,電力需給調整力取引所取引結果,対象年月,商品区分,ブロック数",
        f"P,{'確報値' if final else '速報値'},{day[:6]},{product},{blocks}",
        f"TT,{'調達区分,' if final else ''}取引情報,{AREAS_CSV},合計",
    ]
    for number in range(1, blocks + 1):
        key = f"{day}B{number:02}"
        if final:
            lines += _block(f"{key},システム約定結果", number)
            lines += [f"{key},追加調達結果,募集量（TSO別）[MW]{',-' * 10}"]
            lines += _block(f"{key},合計（確報値）", number, "約定", mean=3)
        else:
            lines += _block(key, number)
    return [*lines, "E"]


def demand_lines(days=("2025/4/1",)):
    """Demand is 30,000 + slot."""
    return ["単位[MW平均],,,供給力", "DATE,TIME,エリア需要,揚水,合計"] + [
        f"{day},{index // 2}:{index % 2 * 30:02},{30001 + index},-500,{30001 + index}"
        for day in days
        for index in range(48)
    ]


def weather_lines(day="2026-08-20", issued="2026-08-19 06:00"):
    """Radiation is 10 times the slot from 06:00 to 18:00, and the temperature 20 + slot / 10."""
    return ["area,issued_at,date,slot,radiation_w_per_m2,temperature_c"] + [
        f"tokyo,{issued},{day},{slot},{10 * slot * (12 < slot <= 36)},{20 + slot / 10}"
        for slot in range(1, 49)
    ]


def bulletin_lines():
    return [
        "delivery_date,area,office,issued_at,weather_code,pop_00,pop_06,pop_12,pop_18,tmin_c,tmax_c",
        "2026-08-20,tokyo,080000,2026-08-19T05:00:00+09:00,101,0,10,20,30,24,33",
    ]


def jma_reply(today, region="130010", code=201, rain=(0, 10, 20, 30), low=24, high=33):
    """The issue of 05:00, with other figures for today and for a second region."""

    def series(hours, key, values):
        stamps = [f"{today + timedelta(h // 24)}T{h % 24:02}:00:00+09:00" for h in hours]
        main = {"area": {"name": "本土", "code": region}, key: list(map(str, values))}
        other = {"area": {"name": "離島", "code": region[:4] + "20"}, key: ["0"] * len(hours)}
        return {"timeDefines": stamps, "areas": [main, other]}

    issued = {"publishingOffice": "気象台", "reportDatetime": f"{today}T05:00:00+09:00"}
    short = [
        series([5, 24], "weatherCodes", [300, code]),
        series([6, 12, 18, 24, 30, 36, 42], "pops", [90, 90, 90, *rain]),
        series([9, 0, 24, 33], "temps", [15, 15, low, high]),
    ]
    return [issued | {"timeSeries": short}, issued | {"timeSeries": []}]


def open_meteo_point(first_day, days=2, latitude=35.7, longitude=139.75, suffix=""):
    """Radiation is 10 times the hour of its stamp from 7 to 18, and the temperature that hour."""
    hours = [hour % 24 for hour in range(24 * days)]
    stamps = [f"{first_day + timedelta(n // 24)}T{hour:02}:00" for n, hour in enumerate(hours)]
    hourly = {
        "time": stamps,
        f"shortwave_radiation{suffix}": [10 * hour * (7 <= hour <= 18) for hour in hours],
        f"temperature_2m{suffix}": hours,
    }
    place = {"latitude": latitude, "longitude": longitude, "utc_offset_seconds": 32400}
    return place | {"hourly": hourly}


def encoded(lines, encoding="cp932"):
    return "".join(f"{line}\r\n" for line in lines).encode(encoding)


def zipped(members):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, lines in members.items():
            archive.writestr(name, encoded(lines))
    return buffer.getvalue()


def replaced(lines, old, new):
    assert any(old in line for line in lines)
    return [line.replace(old, new) for line in lines]


def ingest(workspace, content, name="file.csv", **options):
    """Save lines or bytes in the workspace, ingest them, and return what became of the file."""
    path = workspace.root / name
    path.write_bytes(content if isinstance(content, bytes) else encoded(content))
    (outcome,) = ingest_files(workspace, [path], **options).files
    return outcome

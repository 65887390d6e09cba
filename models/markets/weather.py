"""Who forecasts the weather, and the places that stand for each area."""

from typing import NamedTuple

# Of half-hourly figures, the most trusted first. JMA's daily bulletins come after both.
OWN, OPEN_METEO = PROVIDERS = ("own", "open-meteo")
JMA = "jma"


class Office(NamedTuple):
    """One of JMA's forecast offices, with the region and the station that koma reads there."""

    code: str
    area: str
    region: str
    station: str
    latitude: float
    longitude: float


OFFICES = {
    office.code: office
    for office in (
        Office("012000", "hokkaido", "上川地方", "旭川", 43.8, 142.4),
        Office("014100", "hokkaido", "釧路地方", "釧路", 43.0, 144.4),
        Office("016000", "hokkaido", "石狩地方", "札幌", 43.1, 141.3),
        Office("017000", "hokkaido", "渡島地方", "函館", 41.8, 140.8),
        Office("020000", "tohoku", "津軽", "青森", 40.8, 140.8),
        Office("030000", "tohoku", "内陸", "盛岡", 39.7, 141.2),
        Office("040000", "tohoku", "東部", "仙台", 38.3, 140.9),
        Office("050000", "tohoku", "沿岸", "秋田", 39.7, 140.1),
        Office("060000", "tohoku", "村山", "山形", 38.3, 140.3),
        Office("070000", "tohoku", "中通り", "福島", 37.8, 140.5),
        Office("150000", "tohoku", "下越", "新潟", 37.9, 139.0),
        Office("080000", "tokyo", "北部", "水戸", 36.4, 140.5),
        Office("090000", "tokyo", "南部", "宇都宮", 36.5, 139.9),
        Office("100000", "tokyo", "南部", "前橋", 36.4, 139.1),
        Office("110000", "tokyo", "北部", "熊谷", 36.2, 139.4),
        Office("120000", "tokyo", "北西部", "千葉", 35.6, 140.1),
        Office("130000", "tokyo", "東京地方", "東京", 35.7, 139.8),
        Office("140000", "tokyo", "東部", "横浜", 35.4, 139.6),
        Office("190000", "tokyo", "中・西部", "甲府", 35.7, 138.6),
        Office("200000", "chubu", "北部", "長野", 36.7, 138.2),
        Office("210000", "chubu", "美濃地方", "岐阜", 35.4, 136.8),
        Office("220000", "chubu", "中部", "静岡", 35.0, 138.4),
        Office("230000", "chubu", "西部", "名古屋", 35.2, 137.0),
        Office("240000", "chubu", "北中部", "津", 34.7, 136.5),
        Office("160000", "hokuriku", "東部", "富山", 36.7, 137.2),
        Office("170000", "hokuriku", "加賀", "金沢", 36.6, 136.6),
        Office("180000", "hokuriku", "嶺北", "福井", 36.1, 136.2),
        Office("250000", "kansai", "南部", "大津", 35.0, 135.9),
        Office("260000", "kansai", "南部", "京都", 35.0, 135.7),
        Office("270000", "kansai", "大阪府", "大阪", 34.7, 135.5),
        Office("280000", "kansai", "南部", "神戸", 34.7, 135.2),
        Office("290000", "kansai", "北部", "奈良", 34.7, 135.8),
        Office("300000", "kansai", "北部", "和歌山", 34.2, 135.2),
        Office("310000", "chugoku", "東部", "鳥取", 35.5, 134.2),
        Office("320000", "chugoku", "東部", "松江", 35.5, 133.1),
        Office("330000", "chugoku", "南部", "岡山", 34.7, 133.9),
        Office("340000", "chugoku", "南部", "広島", 34.4, 132.5),
        Office("350000", "chugoku", "西部", "下関", 34.0, 130.9),
        Office("360000", "shikoku", "北部", "徳島", 34.1, 134.6),
        Office("370000", "shikoku", "香川県", "高松", 34.3, 134.1),
        Office("380000", "shikoku", "中予", "松山", 33.8, 132.8),
        Office("390000", "shikoku", "中部", "高知", 33.6, 133.5),
        Office("400000", "kyushu", "福岡地方", "福岡", 33.6, 130.4),
        Office("410000", "kyushu", "南部", "佐賀", 33.3, 130.3),
        Office("420000", "kyushu", "南部", "長崎", 32.7, 129.9),
        Office("430000", "kyushu", "熊本地方", "熊本", 32.8, 130.7),
        Office("440000", "kyushu", "中部", "大分", 33.2, 131.6),
        Office("450000", "kyushu", "南部平野部", "宮崎", 31.9, 131.4),
        Office("460100", "kyushu", "薩摩地方", "鹿児島", 31.6, 130.5),
    )
}

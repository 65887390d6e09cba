from tests.market_server import OPEN_METEO_KEY, MarketServer
from tests.small_desk import BEFORE_THE_GATE, DAY, LAST_PRICED_DAY, configure, contents


def test_a_live_run_fetches_the_weather_bids_on_it_and_keeps_the_key_to_itself(
    koma, small_desk, set_clock
):
    set_clock(BEFORE_THE_GATE)
    keyed = {"open_meteo_key": OPEN_METEO_KEY, "open_meteo_history_days": 1}
    with MarketServer(LAST_PRICED_DAY) as market:
        sources = market.settings_toml(occto_download=False, jma_download=True, **keyed)
        configure(small_desk, sources)
        ended = koma("run", "-w", small_desk.root)

    assert (ended.status, len(market.asked("jma"))) == (0, 49)
    assert "weather" not in ended.out.replace(str(small_desk.root), "")
    page = (small_desk.bids(DAY, "spot") / "report.html").read_text(encoding="utf-8")
    assert "Tokyo: the weather moves the forecast" in page and "Open-Meteo.com" in page
    key = OPEN_METEO_KEY.encode()
    holders = [path for path, content in contents(small_desk.root).items() if key in content]
    assert holders == [small_desk.settings_file]
    assert OPEN_METEO_KEY not in ended.out + ended.err

"""What a backtest takes for granted, in words for its page."""

from models.day.setup import Setup
from models.fleet.case import PlanOptions
from tasks.report.words import Words


def assumptions(setup: Setup, options: PlanOptions, say: Words) -> list[str]:
    spread, hours = f"{options.spread_jpy_per_kwh:g}", (setup.slots - 48) // 2
    return [
        say(
            "Each day is planned from the market data that was public before its gate. The "
            "desk's own tables, such as outages and fuel prices, count as known.",
            "各日は締切前に公表された市場データのみで計画します。"
            "停止計画や燃料価格など自社の表は既知とします。",
        ),
        say(
            "Bids clear at the real area price, which they are taken not to move. A shortfall "
            f"is bought at spot plus {spread} yen/kWh, and a surplus sold at spot less that.",
            "入札は実際のエリアプライスで約定し、価格を動かさないものとします。"
            f"不足はスポット価格＋{spread}円/kWhで買い、余剰は－{spread}円/kWhで売ります。",
        ),
        say(
            f"{setup.scenario_count} scenarios, seed {setup.scenario_options.seed}, lookahead "
            f"{hours} h, risk weight {options.risk_weight:g}, conduct {options.conduct}, "
            f"block bids {'on' if options.block_bids else 'off'}.",
            f"シナリオ{setup.scenario_count}本、シード{setup.scenario_options.seed}、"
            f"先読み{hours}時間、リスク重み{options.risk_weight:g}、"
            f"方針「{say.choice(options.conduct)}」、"
            f"ブロック入札{'あり' if options.block_bids else 'なし'}。",
        ),
        *_deep_gaps(options, say),
        _reserve(setup, say),
        say(
            "Each method, and perfect foresight, carries its own state from day to day, so a "
            "single day's regret can be negative.",
            "各手法と完全予見はそれぞれの状態を翌日へ引き継ぐため、"
            "1日のリグレットは負になることがあります。",
        )
        if setup.carries_state
        else say("Every day begins in a free state.", "各日の初期状態は自由とします。"),
    ]


def _deep_gaps(options: PlanOptions, say: Words) -> list[str]:
    depth, margin = f"{options.gap_depth_mw:g}", f"{options.gap_margin_jpy_per_kwh:g}"
    text = say(
        f"Beyond {depth} MW in a slot, a gap costs {margin} yen/kWh more.",
        f"1コマの過不足が{depth} MWを超える分は、さらに{margin}円/kWh不利になります。",
    )
    return [text] if options.gap_margin_jpy_per_kwh else []


def _reserve(setup: Setup, say: Words) -> str:
    if not setup.sells_reserve:
        return say("No reserve is sold.", "調整力は販売しません。")
    if setup.terms is None:
        return say(
            "All reserve is sold, at the mean awarded or the assumed price.",
            "調整力は、平均落札価格または仮定の価格で全量売れるものとします。",
        )
    return say(
        "After the auction the fleet is re-planned as one, and its headroom offered to EPRX. "
        "Offers are paid as bid, less the fee, and win no more than the area's plants won at "
        "that price.",
        "約定後に全体で再計画し、余力をEPRXへ入札します。マルチプライスで手数料を差し引き、"
        "落札量はエリアの電源がその価格以上で落札した量を上限とします。",
    )

"""What a reader must know before trusting a backtest's figures."""

from models.backtest.outcome import Backtest
from models.backtest.statistics import compare
from models.backtest.study import FORESIGHT
from models.markets.products import DAILY_SINCE
from tasks.report.words import Words


def caveats(backtest: Backtest, say: Words) -> list[str]:
    study, found = backtest.study, []
    if failed := len({day for day, _, _ in backtest.failed_days()}):
        shared = next((summary.days for summary in compare(backtest)), 0)
        found.append(
            say(
                f"{failed} of {len(study.days)} days failed for one method or more. Totals cover "
                f"the {shared} days that every method shown has settled.",
                f"{len(study.days)}日のうち{failed}日で、いずれかの手法が失敗しました。"
                f"合計は、表示した全手法で精算できた{shared}日分です。",
            )
        )
    settled = backtest.results[FORESIGHT.name].values()
    lacking = sum(result.reserve_assumed for result in settled)
    if lacking and study.setup.scenario_options.trusts_ratios:
        found.append(
            say(
                f"On {lacking} of {len(settled)} days reserve is settled at assumed ratios to "
                "spot, because no EPRX results are stored for them.",
                f"{len(settled)}日のうち{lacking}日はEPRX約定結果がないため、"
                "調整力をスポット価格との比率（仮定）で精算しています。",
            )
        )
    elif lacking:
        found.append(
            say(
                f"On {lacking} of {len(settled)} days reserve earns nothing, because no EPRX "
                "results are stored for them.",
                f"{len(settled)}日のうち{lacking}日はEPRX約定結果がないため、調整力の収入を0としています。",
            )
        )
    if study.setup.sells_reserve and lacking < len(settled) and study.days[0] < DAILY_SINCE:
        found.append(
            say(
                f"Before {DAILY_SINCE} EPRX bought the four faster products by the week. For those "
                "days this is a study of today's daily rules at the prices of the time.",
                f"{DAILY_SINCE}より前は一次〜三次①が週間取引でした。その期間の結果は、"
                "当時の価格に現在の前日取引のルールを当てはめた試算です。",
            )
        )
    skips = (study.days[-1] - study.days[0]).days >= len(study.days)
    if study.setup.carries_state and (failed or skips):
        found.append(
            say(
                "State passes over days that were left out or failed as if they did not exist.",
                "対象外の日と失敗した日は、なかったものとして状態を引き継いでいます。",
            )
        )
    desk = study.setup.desk
    if unknown := sum(any(desk.nominations.lacking(desk.sales, day)) for day in study.days):
        found.append(
            say(
                f"On {unknown} of {len(study.days)} days a supply contract has no nomination. It "
                "is then owed its latest earlier one, or else its max_mw, or else nothing.",
                f"{len(study.days)}日のうち{unknown}日は供給契約の通告がありません。直近の通告量、"
                "なければ max_mw、それもなければ0を供給量としています。",
            )
        )
    if study.setup.desk.renewables:
        found.append(
            say(
                "Solar and wind are settled at their expected output: no measurements are at hand.",
                "太陽光と風力は実績がないため、期待出力で精算しています。",
            )
        )
    notes = (w for days in backtest.results.values() for day in days.values() for w in day.warnings)
    return [*study.setup.desk.not_ready, *found, *dict.fromkeys(notes)]

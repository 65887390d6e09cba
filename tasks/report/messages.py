"""Japanese for the warnings that a desk meets most. Any other stays in English.

Logs, summary.json and webhooks keep one wording, so the pages translate it when they are made.
"""

import re

TRANSLATIONS = {
    "The market data is synthetic.": "市場データは合成データです。",
    "participant.{} in koma.toml is still a placeholder.": (
        "koma.toml の participant.{0} が仮の値のままです。"
    ),
    "There are no bids, so send nothing: JEPX refuses an empty list.": (
        "入札はありません。空の入札はエラーになるため、送信しないでください。"
    ),
    "There are only block bids. Do not send {}, which is empty.": (
        "ブロック入札のみです。{0} は空のため、送信しないでください。"
    ),
    "This is the safe set. The optimised plan had not finished when it was published.": (
        "安全側の入札です。出力した時点で最適化は完了していません。"
    ),
    "The optimised plan was not published. {} The safe set stands in its place.": (
        "最適化した計画は出力できず、安全側の入札を残しました。原因: {0}"
    ),
    "The gate closed at {} before the optimised plan was published.": (
        "最適化した計画を出力する前に、{0} の締切を過ぎました。"
    ),
    "Spot prices end on {}, so the forecast looks {} days ahead.": (
        "スポット価格は {0} までのため、{1}日先を予測しています。"
    ),
    "Reserve prices are assumed ratios to spot for {}: no recent EPRX results are stored.": (
        "直近のEPRX約定結果がないため、調整力価格をスポット価格との比率で仮定しています（{0}）。"
    ),
    "{} has no {} prices, so a ratio to spot is assumed.": (
        "{0} に {1} の価格がないため、スポット価格との比率で仮定しています。"
    ),
    "{} price(s) in {} were rounded to JEPX's tick and floor of 0.01 yen/kWh.": (
        "{1} の価格{0}件を、JEPXの呼値と下限（0.01円/kWh）に丸めました。"
    ),
    "{} cannot come down to {} MW by slot {} within its bands and minimum times, "
    "so the plan assumes that it {} then.": (
        "{0} はバンドと最小時間の制約内では{2}コマ目までに {1} MW へ下げられないため、"
        "その時点で強制的に下がるものとして計画しています。"
    ),
    "{} must run but cannot in {} slot(s), from slot {} to {}.": (
        "{0} はマストランですが、{2}〜{3}コマ目のうち{1}コマで運転できません。"
    ),
    "{} has no state from the day before, so it begins as the fleet file says.": (
        "{0} は前日の状態がないため、発電機ファイルの初期状態から始めます。"
    ),
    "{} has no forecast for {}, so none of its output is offered.": (
        "{0} は {1} の出力予測がないため、入札しません。"
    ),
    "No {} price is dated {} or earlier, so none is applied.": (
        "{1} 以前の {0} の価格がないため、費用を補正していません。"
    ),
    "The latest {} price dates from {}.": "{0} の最新の価格は {1} のものです。",
    "{} is not read. To use it, name it {}.csv or .xlsx.": (
        "{0} は読み込みません。使う場合は {1}.csv または .xlsx に名前を変えてください。"
    ),
}


def in_japanese(message: str) -> str:
    for english, japanese in TRANSLATIONS.items():
        pattern = "(.+?)".join(map(re.escape, english.split("{}")))
        if match := re.fullmatch(pattern, message):
            return japanese.format(*match.groups())
    return message

"""Japanese for why a run fell back, or why a day of a backtest failed."""

FAULTS = {
    "JEPX prices for {} could not be had.": "{0} のJEPX価格を取得できませんでした。",
    "JEPX's file ends before that day.": "JEPXのファイルはその日まで届いていません。",
    "Market data could not be refreshed.": "市場データを更新できませんでした。",
    "{} from {}: {} ({} attempt(s)).": "{1} の {0}: {2}（{3}回試行）。",
    "{} from {}: the answer is cut short, or is not JSON.": (
        "{1} の {0}: 応答が途中で切れているか、JSONではありません。"
    ),
    "{} lacks {} of its {} parts.": "{0} は{2}件のうち{1}件が欠けています。",
    "no time was left before the deadline": "期限までに時間がありませんでした",
    "timed out after {} s": "{0}秒で時間切れになりました",
    "the answer was cut short: {}": "応答が途中で切れました: {0}",
    "the connection failed: {}": "接続できませんでした: {0}",
    "the server answered with status {}": "サーバーの応答はステータス {0} でした",
    "the server sent a web page (HTML) and not the file": (
        "ファイルではなくウェブページが届きました"
    ),
    "the server sent an empty answer": "応答が空でした",
    "{} slot {} {}: {} was {}, now {}": "{0} {1}コマ目 {2} の {3}: {4} → {5}",
    "{} changed {} stored value(s), such as {}.": (
        "{0} により保存済みの値が{1}件変わりました（例: {2}）。"
    ),
    "The earlier values are kept in the table `revisions`.": (
        "以前の値は `revisions` 表に残しています。"
    ),
    "Loaded {} of the {} download(s) that were left.": (
        "残り{1}ファイルのうち{0}件を取り込みました。"
    ),
    "{} could not be used: {}.": "{0} を使用できませんでした: {1}。",
    "{} is in use by another process.": "{0} は別のプロセスが使用中です。",
    "Close the program that has it open, or let the other run finish, and try again.": (
        "開いているプログラムを閉じるか、別の実行が終わってからやり直してください。"
    ),
    "Run `koma rebuild` to set it aside and ingest the files under raw/ again.": (
        "`koma rebuild` で退避し、raw/ のファイルから作り直してください。"
    ),
    "Nothing was lost.": "失われたデータはありません。",
    "Check free disk space and permissions, and try again.": (
        "ディスクの空きと権限を確認して、やり直してください。"
    ),
    "The plan uses no market history.": "市場の履歴を使わずに計画しています。",
    "No spot prices are stored for the days before {}.": "{0} より前のスポット価格がありません。",
    "Scenarios for {} need {} earlier days of spot prices for {}, and the store has {}.": (
        "{0} のシナリオには {2} の過去{1}日分のスポット価格が必要ですが、{3}日分しかありません。"
    ),
    "The stored spot prices, {} to {}, are too few to tell how a forecast {} days ahead errs.": (
        "保存済みのスポット価格（{0}〜{1}）では、{2}日先の予測誤差を推定できません。"
    ),
    "Stored spot prices end on {}, {} day(s) short of {}, and max_history_age_days allows {}.": (
        "保存済みのスポット価格は {0} までで、"
        "{2} に{1}日足りません（max_history_age_days は {3}）。"
    ),
    "Load more with `koma fetch` or `koma ingest`, or give a scenario file.": (
        "`koma fetch` か `koma ingest` で追加するか、シナリオファイルを指定してください。"
    ),
    "Load newer prices with `koma fetch` or `koma ingest`, or give a scenario file with "
    "--scenarios.": "`koma fetch` か `koma ingest` で更新するか、--scenarios を指定してください。",
    "No spot prices are stored for {} on {}, so the day cannot be settled.": (
        "{1} の {0} のスポット価格がないため、精算できません。"
    ),
    "Load them with `koma fetch` or `koma ingest`.": (
        "`koma fetch` か `koma ingest` で読み込んでください。"
    ),
    "The plan for {} is unusable, so the fleet file's state stands.": (
        "{0} の計画を読めないため、発電機ファイルの初期状態を用います。"
    ),
    "{} is not the file that was audited and published.": (
        "{0} は監査して出力した内容と異なります。"
    ),
    "Put the original back, or plan that day again.": "元に戻すか、その日を計画し直してください。",
    "The set in {} cannot be read: {}.": "{0} を読めません: {1}。",
    "{} is missing": "{0} がありません",
    "Restore it, or plan that day again.": "復元するか、その日を計画し直してください。",
    "{} has no schedule that keeps its rules.": "{0} には制約を満たす運転計画がありません。",
    "Check its initial state, outages and must-run periods.": (
        "初期状態、停止計画、マストランを確認してください。"
    ),
    "No time was left for {}.": "{0}の時間が残っていませんでした。",
    "The solver overran the {} s allowed for {}, and was stopped.": (
        "{1}が制限の{0}秒を超えたため、打ち切りました。"
    ),
    "The solver process died during {}.": "{0}の途中で計算プロセスが終了しました。",
    "The solver failed with {}": "計算に失敗しました: {0}",
    "The host may be short of memory.": "メモリー不足の可能性があります。",
    "the commitment stage": "起動停止の計算",
    "the band stage": "バンドの計算",
    "the dispatch stage": "出力配分の計算",
    "The host ran out of memory.": "メモリーが不足しました。",
    "Close other programs, or use fewer scenarios.": (
        "他のプログラムを閉じるか、シナリオを減らしてください。"
    ),
    "The disk is full ({}": "ディスクが満杯です ({0}",
    "Free some space and run again.": "空きを作って再実行してください。",
    "Unexpected {}": "予期しないエラー: {0}",
    "The audit failed, so this set was not published:": "監査に不合格のため、出力しませんでした:",
    "The Prefect server does not answer.": "Prefect サーバーが応答しません。",
    "The Prefect server failed ({}).": "Prefect サーバーで障害が起きました（{0}）。",
    "The Prefect server did not start the run.": "Prefect サーバーが実行を開始しませんでした。",
    "This run is missing from the Prefect UI.": "この実行は Prefect の画面に表示されません。",
}

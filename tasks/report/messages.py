"""Japanese for koma's warnings, and for the phrases that fill their blanks.

Logs, summary.json and webhooks keep one wording, so the pages translate it when they are made.
"""

from tasks.report.faults import FAULTS
from tasks.report.translation import translate

TRANSLATIONS = {
    "The market data is synthetic.": "市場データは合成データです。",
    "{} was edited by hand, which changes no bid.": (
        "{0} が手で編集されていますが、入札は変わりません。"
    ),
    "To change bids, use overrides.csv and run again.": (
        "入札を変えるには、overrides.csv に記入して再実行してください。"
    ),
    "{} has an override, so it makes no block bids.": (
        "{0} は手動指定があるため、ブロック入札を行いません。"
    ),
    "{}: {} cannot meet this override for {}, so the plan leaves it out.": (
        "{0}: {1} は {2} のこの指定を満たせないため、計画に含めていません。"
    ),
    "{}: {} cannot keep sell_mw {} for {} in {} slot(s), from slot {} to {}.": (
        "{0}: {1} は {3} の{5}〜{6}コマ目のうち{4}コマで、売り量 {2} MW の指定を守れません。"
    ),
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
    "These are the very bids that were sent at {}, so do not send them again.": (
        "{0} に送信した入札と同じ内容です。再送しないでください。"
    ),
    "Other bids were sent at {}, and those are the ones that clear.": (
        "{0} に別の入札を送信済みです。約定するのは送信済みの入札です。"
    ),
    "Other bids were sent at {}. Delete them at JEPX before sending these, or both may clear. "
    "Then run `koma sent` again.": (
        "{0} に別の入札を送信済みです。二重約定を避けるため、先にJEPXで削除してから送信し、"
        "もう一度 `koma sent` を実行してください。"
    ),
    "{} can no longer hold its award in slot(s) {}.": "{0} は {1} コマ目の約定を確保できません。",
    "The penalty is {} yen: see awards.csv.": "ペナルティは {0}円です（awards.csv）。",
    "{} could stand in for some or all of it, if you tell EPRX an hour before the slot.": (
        "実需給の1時間前までに申し出れば、全部または一部を {0} に差し替えられます。"
    ),
    "Some or all of the day's slots have closed, and this plan treats them as still open.": (
        "締切を過ぎたコマも、変更できるものとして計画しています。"
    ),
    "In {} slot(s) more is awarded than the reserve set offered; the first is {}'s slot {}. The "
    "awards count. In a table, a composite takes one row, and not one for each product.": (
        "{0}コマで約定量が入札量を超えています（最初は {1} の{2}コマ目）。約定量を用います。"
        "表では、複合商品は商品ごとに分けず1行にしてください。"
    ),
    "The awards were not checked against the offers.": "約定結果を入札と照合していません。",
    "Any {} that the {} set was given are lost.": "{1} に指定した {0} は失われています。",
    "results/{} is not read, because {} was given with --{}.": (
        "--{2} で {1} が指定されているため、results/{0} は読み込みません。"
    ),
    "results/{} is newer than the reserve set, and replaces {}.": (
        "results/{0} は調整力の計画より新しいため、{1} の代わりに用います。"
    ),
    "the state at midnight": "0時の初期状態",
    "The {} set for {} is damaged, and is passed over.": (
        "{1} の計画（{0}）は破損しているため、用いていません。"
    ),
    "The set in {} cannot be read: {}.": "{0} を読み込めません（{1}）。",
    "Restore it, or plan that day again.": "復元するか、その日を再計画してください。",
    "{} differs from the published bids, cleared at its prices, in {} slot(s) in {}; the first "
    "is slot {}, with {} MW against {}. The file counts.": (
        "{0} は、出力済みの入札を同じ価格で約定させた結果と、{2} の{1}コマで異なります"
        "（最初は{3}コマ目で、{4} MW に対し {5} MW）。ファイルの値を用います。"
    ),
    "There are no bids for {}.": "{0} の入札はありません。",
    "The gate closed before this run could replace the set that stands.": (
        "差し替える前に入札が締め切られました。"
    ),
    "Only {} MB of disk is free, so Prefect is left off to keep it for the bids.": (
        "ディスクの空きが {0} MB のため、入札ファイルを優先して Prefect を止めています。"
    ),
    "{} was rebuilt from {} file(s) under raw/.": "{0} を raw/ の{1}ファイルから再構築しました。",
    "There was no time for {} older download(s); `koma rebuild` loads them.": (
        "古い{0}ファイルは時間の都合で未反映です。`koma rebuild` で取り込めます。"
    ),
    "The damaged store is kept as {}.": "破損したデータベースは {0} として残しています。",
    "The rebuilt store lacks {}, which must be ingested again.": (
        "再構築したデータベースに {0} は含まれていません。取り込み直してください。"
    ),
    "The optimised plan was not published.": "最適化した計画は出力できませんでした。",
    "The safe set stands in its place.": "代わりに安全側の入札を残しています。",
    "The gate closed before the optimised set was published.": (
        "最適化した入札を出力する前に、締切を過ぎました。"
    ),
    "The gate closed before any set was published.": "入札を出力する前に、締切を過ぎました。",
    "Stored spot prices end on {}, {} day(s) short of {}; "
    "the scenarios come from that older history.": (
        "保存済みのスポット価格は {0} までで、{2} に{1}日足りないため、古い履歴で計画しています。"
    ),
    "This workspace holds synthetic data, so nothing was downloaded.": (
        "合成データのワークスペースのため、ダウンロードしていません。"
    ),
    "No OCCTO outlook for {} is stored; the forecast goes without it.": (
        "{0} のOCCTO翌々日見通しがないため、それを使わずに予測しています。"
    ),
    "{} has no nomination for {} slot(s) of {}; add them to nominations.csv.": (
        "{0} の {2} の通告が{1}コマ分ありません。nominations.csv に追加してください。"
    ),
    "Its latest earlier nomination is assumed.": "直近の通告量を仮に使っています。",
    "Without an earlier one, its max_mw of {} is assumed.": (
        "過去の通告がないコマは、max_mw の {0} MW を仮に使っています。"
    ),
    "Without an earlier one or a max_mw, nothing is set aside for it.": (
        "過去の通告も max_mw もないコマは、供給量を確保していません。"
    ),
    "{} is nominated at up to {} MW for {}, above its {} MW in contracts.csv. "
    "The nomination is used.": (
        "{0} の {2} の通告は最大 {1} MW で、contracts.csv の {3} MW を超えています。"
        "通告量を使っています。"
    ),
    "{} is in both contracts.csv and supply_contracts.csv, and is counted once. "
    "If they are two contracts, rename one.": (
        "{0} は contracts.csv と supply_contracts.csv の両方にあり、1件として数えています。"
        "別の契約であれば、名前を変えてください。"
    ),
    "{} is taken to include the forwards in {}.": "{0} は {1} の先渡を含むものとしています。",
    "{} does not show the forwards in {}. They are owed as contracts.csv lists them.": (
        "{0} に {1} の先渡の受渡量がありません。contracts.csv のとおりに供給します。"
    ),
    "{} in contracts.csv is taken to be the forward in {}, and is counted once. "
    "Give it the kind jepx-forward, or bilateral if it is not.": (
        "contracts.csv の {0} を {1} の先渡とみなし、1回だけ数えています。"
        "kind に jepx-forward（先渡でなければ bilateral）と記入してください。"
    ),
    "{} delivers {} MWh of forwards in {}, and contracts.csv lists {}. The results count.": (
        "{2} の先渡は {0} では {1} MWh、contracts.csv では {3} MWh です。約定結果に従います。"
    ),
    "A forward in {} may be counted twice. In contracts.csv, give {} the kind jepx-forward or "
    "bilateral.": (
        "{0} の先渡を二重に数えているおそれがあります。contracts.csv の {1} の kind に "
        "jepx-forward か bilateral を記入してください。"
    ),
    "No weather forecast for {} is stored; prices are forecast without it.": (
        "{0} の天気予報がないため、それを使わずに価格を予測しています。"
    ),
    "Prices in {} are forecast without weather: that needs the whole of {} as forecast before "
    "the gate, and one of the {} days before.": (
        "{0} の価格は天気予報を使わずに予測しています。締切前に発表された {1} の終日の予報と、"
        "直前{2}日のうち1日分の予報が必要です。"
    ),
    "Nothing is published for {}, so the units begin as the fleet file says.": (
        "{0} の計画がないため、発電機ファイルの初期状態から始めます。"
    ),
    "If they will stand otherwise, give their state in state.csv.": (
        "実際の状態が異なる場合は、state.csv に記入してください。"
    ),
    "Spot prices end on {}, so the forecast looks {} days ahead.": (
        "スポット価格は {0} までのため、{1}日先を予測しています。"
    ),
    "Reserve is not planned for in {}: no recent EPRX results are stored.": (
        "直近のEPRX約定結果がないため、調整力のための留保は行いません（{0}）。"
    ),
    "Reserve prices are assumed ratios to spot in {}: no recent EPRX results are stored.": (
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
    "{} is smaller than JEPX's lot of {} MW, so it is neither bid nor run.": (
        "{0} はJEPXの取引単位（{1} MW）に満たないため、入札も運転もしません。"
    ),
    "{} takes in less than JEPX's lot of {} MW, so it never charges.": (
        "{0} は充電電力がJEPXの取引単位（{1} MW）に満たないため、充電しません。"
    ),
    "{} begins at {} MWh, outside its {} to {} MWh, so the plan first brings it back.": (
        "{0} の初期貯蔵量 {1} MWh は範囲（{2}〜{3} MWh）の外にあるため、まず範囲内に戻します。"
    ),
    "{} begins at its last known level, {} MWh at the start of {}.": (
        "{0} は、最後に把握した貯蔵量（{2} 0時の {1} MWh）から始めます。"
    ),
    "If it will stand otherwise, give its level in state.csv.": (
        "実際の貯蔵量が異なる場合は、state.csv に記入してください。"
    ),
    "{} stands at {} MW, just outside its bands, so the plan begins from {} MW.": (
        "{0} の出力 {1} MW はバンドをわずかに外れているため、{2} MW から始めます。"
    ),
    "{} value(s) of {}'s forecast for {} lie just outside 0 to {} MW, "
    "and are taken as the nearer end.": (
        "{1} の {2} の出力予測のうち{0}件が 0〜{3} MW をわずかに外れるため、上下限の値とします。"
    ),
    "The cost curve of {} misses its heat-rate point at {} MW by {}.": (
        "{0} の費用曲線は、{1} MW の点から {2} ずれています。"
    ),
    "The heat-rate points of {} do not span its {} to {} MW, so the curve is extended.": (
        "{0} の費用の点が {1}〜{2} MW の全域にないため、曲線を延長しています。"
    ),
    "The fleet file's costs for {} differ from its heat-rate points, which hold.": (
        "{0} は発電機ファイルの費用が heat_rates.csv と異なるため、heat_rates.csv を用います。"
    ),
    "The weekly plans leave out the wear and outages of {}.": (
        "週間計画では、{0} の劣化費用と停止を考慮していません。"
    ),
    "No {} price is dated {} or earlier, so none is applied.": (
        "{1} 以前の {0} の価格がないため、費用を補正していません。"
    ),
    "The latest {} price dates from {}.": "{0} の最新の価格は {1} のものです。",
    "{}: column {} is not read.": "{0} の列 {1} は読み込んでいません。",
    "It may be meant as {}.": "{0} のいずれかであれば、列名を直してください。",
    "{} is not read.": "{0} は読み込んでいません。",
    "{} holds tables that are not read: {}.": "{0} の表（{1}）は読み込んでいません。",
    "To use it, name it {}.csv or .xlsx.": "使う場合は {0}.csv か .xlsx に改名してください。",
    "A run reads it only when given it with {}.": "{0} で指定した場合にだけ読み込みます。",
    "The file in use is {}.": "読み込むのは {0} です。",
    "If it is a table for koma, give it that table's name; if market data, ingest it.": (
        "koma の表であればその名前に変え、市場データであれば `koma ingest` で取り込んでください。"
    ),
    "If it is a table for koma, give it a file of its own.": (
        "koma の表であれば、別のファイルに分けてください。"
    ),
    "If it is your own, begin its name with # or list it in {}.": (
        "koma 向けでなければ、名前の先頭に # を付けるか、koma.toml の {0} に指定してください。"
    ),
    "{}: rows {} to {} stand above the header and are not read.": (
        "{0} の{1}〜{2}行目は見出しより上にあり、読み込んでいません。"
    ),
    "Give each table a file of its own, or begin those rows with #.": (
        "表ごとにファイルを分けるか、その行の先頭に # を付けてください。"
    ),
    "{}: row {} is struck through, but still counts.": (
        "{0} の{1}行目は取り消し線がありますが、有効な行として読み込んでいます。"
    ),
    "{}: row {} is taken as a note, and left out.": "{0} の{1}行目は注記として除きました。",
    "{}: the title gives the unit {}, in which no column is read.": (
        "{0} の表題に単位 {1} とありますが、その単位で読む列はありません。"
    ),
    "Convert the values, and correct the title.": "値を換算し、表題を直してください。",
    "Delete the row, or remove the line.": "行を削除するか、取り消し線を外してください。",
    "{} has {} date(s) without a year: {} is taken as {}.": (
        "{0} に年のない日付が{1}件あります。{2} は {3} とみなしました。"
    ),
    "{} holds {} row(s) of koma's invented example.": "{0} に架空の例が{1}行残っています。",
    "Put your own figures in their place.": "実際の値に書き換えてください。",
    "It is an export of HJKS: say which of its units are yours in hjks_units.csv.": (
        "HJKSの出力です。自社のユニットを hjks_units.csv（HJKS対応表）に記入してください。"
    ),
    "{} maps units to HJKS, but the workspace has no export of it.": (
        "{0} がありますが、HJKSの出力がワークスペースにありません。"
    ),
    "Save one here under its own name, like {}.": "{0} のように、元の名前のまま保存してください。",
    "{} has no row for {}, so it stops {} at no time.": (
        "{0} に {1} の行がないため、{2} の停止はないものとします。"
    ),
    "The nearest there is {}.": "最も近い名前は {0} です。",
    "{} rates {} at {} MW, but {} has {} MW.": "{0} の {1} は {2} MW、{3} は {4} MW です。",
    "Check hjks_units.csv.": "hjks_units.csv（HJKS対応表）を確認してください。",
    "Buy {} MWh intraday, or it becomes imbalance: see intraday.csv.": (
        "時間前市場で {0} MWh の買いが必要です。残るとインバランスになります（intraday.csv）。"
    ),
    "Sell {} MWh intraday, or it becomes imbalance: see intraday.csv.": (
        "時間前市場で {0} MWh の売りが必要です。残るとインバランスになります（intraday.csv）。"
    ),
    "Buy {} MWh and sell {} MWh intraday, or they become imbalance: see intraday.csv.": (
        "時間前市場で {0} MWh の買いと {1} MWh の売りが必要です。残るとインバランスになります"
        "（intraday.csv）。"
    ),
    "No unit has headroom to offer, so there is nothing to send to EPRX.": (
        "入札できる余力がないため、需給調整市場へ送るファイルはありません。"
    ),
    "{} step(s) at exactly the area price and {} block(s) are taken as filled. JEPX may fill "
    "such a step in part and reject such a block: rerun with --results.": (
        "エリアプライスと同値の入札{0}件とブロック{1}件を全量約定とみなしました。部分約定や"
        "不成立の可能性があるため、--results で約定結果を指定して再実行してください。"
    ),
    "No EPRX results are stored for {} in {}, so those offers are priced at the assumed ratios "
    "to spot, and their expected income assumes that all are awarded.": (
        "{1} の {0} はEPRX約定結果がないため、スポット価格との比率で値付けし、"
        "全量約定を仮定しています。"
    ),
    "No EPRX results are stored for {} in {}, so those offers are priced at the assumed ratios "
    "to spot, and no income is expected.": (
        "{1} の {0} はEPRX約定結果がないため、スポット価格との比率で値付けし、収入は見込みません。"
    ),
    "Reserve prices rest on EPRX results that end on {}.": (
        "調整力の価格は {0} までのEPRX約定結果に基づいています。"
    ),
    "The EPRX resource names of {} are made up. "
    "Give the registered ones in participant.eprx_resources in koma.toml.": (
        "{0} の電源等コードは仮の値です。"
        "koma.toml の participant.eprx_resources に指定してください。"
    ),
    "{} still has {} row(s) of the invented example, which this plan leaves out. "
    "Edit them, or remove them.": (
        "{0} に架空の例が{1}行残っています。この計画には含めていません。"
        "書き換えるか、削除してください。"
    ),
    "forward_candidates.csv offers nothing for {} this week, so none is sold.": (
        "forward_candidates.csv に今週の {0} の候補がないため、先渡は売りません。"
    ),
    "The plan for {} is unusable, and is passed over.": "{0} の計画は読めず、用いていません。",
    "The last daily plan, for {}, is too old to begin this week from. "
    "Give the units' state in state.csv.": (
        "最後の日次計画（{0}）は古いため、週初の状態に用いていません。"
        "state.csv に状態を指定してください。"
    ),
    "The figures come from the scenarios that the plan was made for, which flatter it.": (
        "数値は計画に用いたシナリオによるもので、実際より良く見えます。"
    ),
    "Raise week_risk.fresh_scenarios.": "week_risk.fresh_scenarios を増やしてください。",
    "{} of fresh scenarios fall below the VaR that this plan maximised. "
    'With week_risk.objective = "robust", the plan is chosen to hold in unseen ones.': (
        "未使用のシナリオの{0}が、この計画の最大化したVaRを下回ります。"
        'week_risk.objective = "robust" では、未使用のシナリオで評価して計画を選びます。'
    ),
    "Too few weeks of prices are stored to tell how far a week's level can move, so the risk "
    "is understated. Load a year with `koma fetch` or `koma ingest`.": (
        "価格の履歴が短く、週全体の価格水準の変動を推定できないため、リスクは過小評価です。"
        "`koma fetch` か `koma ingest` で1年分を読み込んでください。"
    ),
    "{} fresh scenarios are too few for a steady VaR at this confidence.": (
        "未使用のシナリオが{0}件では、この信頼水準のVaRは安定しません。"
    ),
    "The plan falls short of what is owed in {} of {} fresh scenarios, by up to {} MW.": (
        "未使用の{1}シナリオのうち{0}件で供給が不足します。最大は {2} MW です。"
    ),
    "This week's forwards stopped trading at {}, and the plan uses only what was known then.": (
        "この週の先渡は {0} に取引を終えています。計画はその時点の情報だけを用いています。"
    ),
    "{} cannot reach its least output in {} slot(s), from slot {} to {}.": (
        "{0} は{2}〜{3}コマ目のうち{1}コマで、マストランの最低出力に届きません。"
    ),
    "The energy limit {} is not met: the nearest plan that koma finds makes {} MWh, "
    "against a maximum of {} MWh.": (
        "電力量制約 {0} を守れません。最も近い計画でも {1} MWh で、上限は {2} MWh です。"
    ),
    "The energy limit {} is not met: the nearest plan that koma finds makes {} MWh, "
    "against a minimum of {} MWh.": (
        "電力量制約 {0} を守れません。最も近い計画でも {1} MWh で、下限は {2} MWh です。"
    ),
    "The weekly plans leave out the overrides of {}.": (
        "週間計画では {0} の手動指定を考慮しません。"
    ),
    "The five-minute plan may hold more primary reserve on {} than the daily offers, which keep "
    "within governor_mw.": (
        "5分刻みの計画は、{0} の一次調整力を、governor_mw の範囲で行う日々の応札より"
        "多く見込むことがあります。"
    ),
    "The weekly plans leave out the energy limit(s) {}.": (
        "週間計画では電力量制約 {0} を考慮しません。"
    ),
    "The reserve of {} could not be planned, so its bids leave no room.": (
        "{0} の調整力を計画できなかったため、調整力の余地を残さずに入札しています。"
    ),
    "The weekly plans keep {} running where it must, but leave out min_mw.": (
        "週間計画では {0} のマストランは守りますが、最低出力（min_mw）は考慮しません。"
    ),
    "Solar and wind are left out of this plan: their forecasts do not reach a week ahead.": (
        "太陽光と風力は、予測が1週間先まで届かないため、この計画に含めていません。"
    ),
    "Most of that shortfall lies in scenarios that VaR does not count.": (
        "不足の大半は、VaRの対象外のシナリオで生じています。"
    ),
    "Raise the confidence, or use CVaR, to guard against it.": (
        "これを避けるには、信頼水準を上げるか、CVaRを用いてください。"
    ),
    "The fleet falls short of its contracts in {} slot(s), by up to {} MW ({}, {}, slot {}); "
    "shortfalls.csv lists each.": (
        "{0}コマで契約量に届きません。最大は {1} MW（{2}、{3}、{4}コマ目）です。"
        "詳細は shortfalls.csv にあります。"
    ),
    "The five-minute plan covers thermal units only, and leaves out {}. "
    "They supply no contract here.": (
        "5分刻みの計画は火力のみが対象で、{0} は含みません。契約への供給にも数えません。"
    ),
    "The reserve products are those of 2020, at assumed prices. EPRX trades others now.": (
        "調整力は2020年時点の商品で、価格は仮定です。現在のEPRXの商品とは異なります。"
    ),
    "The search stopped at its time limit.": "制限時間で探索を終えました。",
    "The search stopped with nothing left to try.": "改善が止まりました。",
    "This plan is proved to be within {} of the best, where {} was asked for.": (
        "最適との差は{0}以内です（目標 {1}）。"
    ),
    "Too few spot prices are stored, so the lookahead repeats the day's.": (
        "保存済みのスポット価格が少ないため、先読みには当日の価格を用います。"
    ),
    "{} ended the day before at {} MW with other bands than it has now, so it begins in band {}.": (
        "{0} は前日を現在と異なるバンド構成の {1} MW で終えたため、バンド{2}から始めます。"
    ),
    "Only {} of {}'s {} scenarios are used, one for each price.": (
        "{1} の{2}シナリオのうち、価格シナリオと同数の{0}本だけを用います。"
    ),
    "{} has no price on {}; the other areas stand in for it.": (
        "{0} は {1} の価格がないため、他のエリアの価格で代用します。"
    ),
    "No block bids are made under marginal-cost conduct.": (
        "限界費用で入札する方針では、ブロック入札を行いません。"
    ),
    "{} makes no block bids; only adaptive does.": (
        "手法 {0} はブロック入札を行いません。行うのは adaptive だけです。"
    ),
    "staged weighs the risk of the thermal units alone.": (
        "手法 staged は火力のリスクだけを考慮します。"
    ),
    "Contracts, storage and renewables are bid and counted, but do not steer it.": (
        "契約、揚水・蓄電池、再エネも入札し集計しますが、火力の計画には影響しません。"
    ),
    "{} cannot reach its final level of {} MWh from {} MWh in {} slots.": (
        "{0} は{3}コマでは {2} MWh から最終貯蔵量 {1} MWh に届きません。"
    ),
    "The plan pumps all it can and ends at {} MWh.": "可能な限り貯め、{0} MWh で終える計画です。",
    "No price in {} is above {} yen/kWh.": "{0} に {1}円/kWh を超える価格がありません。",
    "{} row(s) of {} are for other contract codes or for areas without a resource, and are left "
    "out.": ("{1} の{0}行は、他の受渡契約かリソースのないエリアのものなので除外しました。"),
    "No spot bids are published for this day, so {} was not checked.": (
        "この日のスポット入札がないため、{0} を照合していません。"
    ),
    "{} and the stored prices differ in {} slot(s) in {}.": (
        "{0} と保存済みの価格が、{2} の{1}コマで異なります。"
    ),
    "{} slot(s) in {} have no bid and no stored price.": (
        "{1} の{0}コマには入札も保存済みの価格もありません。"
    ),
    "They are valued at the nearest known prices.": "前後の既知の価格で評価します。",
    "{} row(s) of {} are not among the published bids, or repeat one; "
    "the first is {} in slot {}.": (
        "{1} の{0}行は出力した入札にないか、重複しています。最初は{3}コマ目の {2} です。"
    ),
    "Their {} MWh count as traded.": "その {0} MWh も約定として扱います。",
    "{} published bid(s) are not in {} and count as unfilled; the first is {}'s in slot {}.": (
        "出力した入札のうち{0}件は {1} にないため、未約定とします。最初は {2} の{3}コマ目です。"
    ),
    "OCCTO's {} deadline has passed.": "広域機関の締切（{0}）を過ぎています。",
    "If this generation plan differs from the one sent, send it as a same-day plan from 17:00.": (
        "提出済みの発電計画と異なる場合は、17:00以降に当日計画として提出してください。"
    ),
    "{} is not used: no row of supply_contracts.csv applies to this plan.": (
        "supply_contracts.csv に該当する行がないため、{0} は用いていません。"
    ),
    "Demand history ends on {}, so demand follows the weeks before that day, whatever the season "
    "is now.": ("需要実績は {0} までのため、季節にかかわらず、その直前の数週間の需要を用います。"),
    "Stored spot prices end on {}, so the week is planned from those.": (
        "保存済みのスポット価格は {0} までのため、その価格から週間計画を作成しています。"
    ),
    "JEPX's weeks run from Saturday to Friday, and {} is a {}.": (
        "JEPXの週間商品は土曜から金曜までですが、{0} は{1}です。"
    ),
    "Reserve prices are assumed ratios to spot for {}: no recent EPRX results are stored.": (
        "直近のEPRX約定結果がないため、{0} の価格をスポット価格との比率で仮定しています。"
    ),
    "[week_reserve] has figures for {}, which this plan does not offer.": (
        "[week_reserve] に {0} の値がありますが、この計画では入札しません。"
    ),
    "No reserve is offered for {}. List each plant's registered products, or [], in "
    "reserve.qualified_by_unit in koma.toml.": (
        "{0} は需給調整市場に入札しません。登録済みの商品（なければ []）を koma.toml の "
        "reserve.qualified_by_unit に記入してください。"
    ),
    "No primary reserve is offered for {}. State each governor_mw in the fleet or storage file, "
    "or take primary out of the qualified products.": (
        "{0} は一次調整力に入札しません。発電機または蓄電設備のファイルにガバナフリー幅"
        "（governor_mw）を記入するか、対象商品から一次調整力を外してください。"
    ),
    "reserve.qualified_by_unit names {}, which the fleet lacks.": (
        "reserve.qualified_by_unit の {0} は、設備にありません。"
    ),
    "This plan covers {} alone, and leaves out {}.": (
        "この計画の対象は {0} だけで、{1} は含みません。"
    ),
    "Set week_risk.area to plan another area.": "他のエリアは week_risk.area で指定してください。",
    "More is owed than the whole fleet can produce {}.": (
        "供給義務が全設備の出力を上回ります。{0}。"
    ),
    "The plan falls short of what is owed {}.": "供給義務に届きません。{0}。",
    "in {} slot(s) and {} of {} scenarios, by up to {} MW ({}, slot {}, scenario {})": (
        "{0}コマ、{2}シナリオ中{1}件で、最大 {3} MW（{4}、{5}コマ目、シナリオ{6}）"
    ),
    "The plan buys that at spot.": "その分はスポット市場で買います。",
    "That is a shortfall.": "その分は不足になります。",
    "shortfalls.csv lists each": "詳細は shortfalls.csv にあります",
    "{} offers up to {} MW while stopped, in {} slot(s), and must start if called.": (
        "{0} は停止中の{2}コマで最大 {1} MW を入札しており、指令があれば起動が必要です。"
    ),
    "Its price repays a start only if all of it is awarded for {} slot(s).": (
        "この価格で起動費を回収できるのは、{0}コマにわたり全量が約定した場合だけです。"
    ),
    "It includes no fuel or no-load cost, so a call loses money unless your V1 price covers "
    "those.": "燃料費と無負荷費は含まないため、V1単価で賄えなければ発動時に損失が出ます。",
    "To offer nothing while stopped, give it a sync_min above 60.": (
        "停止中に入札しない場合は、sync_min を60より大きくしてください。"
    ),
    "EPRX's awards in {} are not given, so all that was offered there is kept free.": (
        "{0} のEPRX約定結果の指定がないため、入札した全量を確保しています。"
    ),
    "the composite market": "複合市場",
    "tertiary 2": "三次調整力②",
    "Give them with --awards.": "--awards で指定してください。",
    "{} has awards for {}, which no resource here is registered as.": (
        "{0} に {1} の約定がありますが、その名前で登録されたリソースはありません。"
    ),
    "They are left out.": "これらは除外しました。",
    "{}, row {}": "{0} の{1}行目",
    "{} and {} more": "{0} ほか{1}件",
    "{} and others": "{0} ほか",
    "the fleet file": "発電機ファイル",
    "the fleet file, in which every unit is free": "発電機ファイル（全ユニットの初期状態は自由）",
    "the {} set for {}": "{1} の{0}計画",
    "{}, with the last known levels": "{0}と、最後に把握した貯蔵量",
    "the desk's actual state, and {} for whatever that leaves out": (
        "実際の状態（記載のないものは{0}）"
    ),
}


def in_japanese(message: str) -> str:
    """A sentence whose wording is not known, such as a library's, stays as it is."""
    return translate(message, TRANSLATIONS | FAULTS)

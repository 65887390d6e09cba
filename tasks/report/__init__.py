"""Self-contained HTML pages: no scripts, no outside files, the same bytes for the same input.

A page is built from parts, which escape all the text that they are given:

    say = Words("ja")
    prices = chart([Line(say("Price", "価格"), price)], clock_axis(48), Axis(say.yen_per_kwh))
    page = render_page(say, title, subtitle, Status("Done"), [], [Section(title, [prices])])
"""

"""What a weekly plan says when its search ended short of the gap that was asked for."""


def search_warnings(stopped_by: str, gap: float, wanted_gap: float) -> list[str]:
    if stopped_by == "gap" or gap <= wanted_gap:
        return []
    cause = (
        "The search stopped at its time limit."
        if stopped_by == "time"
        else "The search stopped with nothing left to try."
    )
    return [
        f"{cause} This plan is proved to be within {gap:.2%} of the best, "
        f"where {wanted_gap:.2%} was asked for."
    ]

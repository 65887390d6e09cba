"""The week in five-minute steps, with bands and reserve (chapter 3 of doi:10.18910/103220)."""

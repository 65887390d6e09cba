"""Section 4.4 of the thesis (doi:10.18910/103220): commitment, then bands, then dispatch."""

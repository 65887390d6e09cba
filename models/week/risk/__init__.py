"""The weekly plan under price and demand risk: chapter 2 of doi:10.18910/103220."""

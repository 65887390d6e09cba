"""One parser per published layout, chosen by what a file contains."""

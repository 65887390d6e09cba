"""The command line. Commands import their flows inside the function, so that --help is quick."""

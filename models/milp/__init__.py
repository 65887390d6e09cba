"""The thesis's model as Pyomo blocks. docs/formulation.md lists each name."""

"""What every other part uses: numerical routines, measures, settings and numbers as text."""

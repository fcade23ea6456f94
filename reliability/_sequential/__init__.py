"""Sequential control and change points."""

"""How names and messages appear, alike in the terminal, the window, reports and exports."""

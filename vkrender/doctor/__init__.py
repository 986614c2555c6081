"""`vkrender doctor`: tries each device in a child process, with scenes whose right values come from formulas."""

"""`vkrender doctor`: tests each device in a child process, with scenes whose expected values come from formulas."""

"""One alignment, from its input to its result: the plan, and the stages that carry it out."""

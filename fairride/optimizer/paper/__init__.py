"""The paper's model: choosing a method, and the plan to issue."""

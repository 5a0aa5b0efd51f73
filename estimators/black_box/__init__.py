"""A network as other tools take it: a limit state over normal variables, or a system function of states."""

"""The PID law, stability, tuning, closed-loop simulation and the safe envelope."""

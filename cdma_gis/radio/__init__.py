"""From received powers to coverage verdicts: load, uplink, handover and packet rates."""

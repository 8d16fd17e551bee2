"""The dock widgets. Each gathers settings, hands work to a thread, and shows what came of it."""

"""What a valid study holds that its author is unlikely to have meant. It is told, not refused."""

"""Follow a beat: the beat tracker, the adaptation laws, and beat files."""

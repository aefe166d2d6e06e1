"""SAC pole-zero files."""

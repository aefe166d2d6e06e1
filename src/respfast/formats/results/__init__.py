"""Writers of result files. docs/formats.md has their layouts, and every released layout must stay readable."""

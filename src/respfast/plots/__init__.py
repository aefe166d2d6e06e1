"""Pictures, drawn with Matplotlib's object interface. No pyplot state is touched."""

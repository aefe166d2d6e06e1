"""What evalresp and JEvalResp do around an evaluation: finding responses, choosing epochs, and printing."""

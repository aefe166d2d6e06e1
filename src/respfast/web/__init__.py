"""The irisws-evalresp, irisws-resp and irisws-sacpz web services."""

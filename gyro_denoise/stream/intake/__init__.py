"""What comes in: bad values, untidy stamps and the artefacts of drivers."""

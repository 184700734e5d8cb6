"""What comes in: bad values, untidy stamps and the habits of drivers."""

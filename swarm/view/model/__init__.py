"""What a view shows and which keys it obeys, with no screen attached."""

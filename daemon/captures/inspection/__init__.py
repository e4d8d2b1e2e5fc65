"""What a capture holds, worked out in one pass and in little memory."""

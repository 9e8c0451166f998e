"""What a verb returns; attaching it to a frame, and finding it again in a user's frame."""

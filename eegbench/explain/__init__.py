"""What a trained model responds to."""
